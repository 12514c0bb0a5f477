# SPDX-License-Identifier: Apache-2.0
"""Speaks to the manager as Waydroid's tools do.

Usage: waydroid_tools.py choose SDK   has Waydroid write the protocols for an image of that level
       waydroid_tools.py check        adds a service and looks it up, in those protocols
"""
import argparse
import sys
from unittest import mock

import gbinder

sys.path.insert(0, "/usr/lib/waydroid")
import tools
from tools import helpers

args = argparse.Namespace()
tools.prep_args(args)
if sys.argv[1] == "choose":
    with mock.patch.object(helpers.props, "file_get", return_value=sys.argv[2]):
        helpers.protocol.set_aidl_version(args)
    sys.exit()

helpers.drivers.loadBinderNodes(args)
manager = gbinder.ServiceManager(
    f"/dev/{args.BINDER_DRIVER}", args.SERVICE_MANAGER_PROTOCOL, args.BINDER_PROTOCOL)
local = manager.new_local_object("test.ITool", lambda *_: (local.new_reply(), 0))
added = manager.add_service_sync("tool", local) == 0 and "tool" in manager.list_sync()
sys.exit(0 if added and manager.get_service_sync("gps")[0] else 1)
