# SPDX-License-Identifier: Apache-2.0
"""Runs Waydroid's own code as its container service and its session would, without a desktop.

Usage: waydroid_host.py DATA. Starts the container, prints what it answers, and stays to serve it.
"""
import argparse
import multiprocessing
import os
import sys

sys.path.insert(0, "/usr/lib/waydroid")
import tools
from tools import helpers
from tools.interfaces import (IClipboard, IHardware, INotifications, IPlatform, IStatusBarService,
                              IUserMonitor)

args = argparse.Namespace(action="container", details_to_stdout=False, verbose=False, quiet=True)
tools.prep_args(args)
tools.tools_logging.init(args)
session = tools.config.session_defaults | {
    "waydroid_data": sys.argv[1], "xdg_runtime_dir": sys.argv[1], "wayland_display": "wayland-0",
    "pulse_runtime_path": sys.argv[1]}

tools.actions.container_manager.prepare_drivers_once(args)
helpers.lxc.generate_session_lxc_config(args, session)
helpers.images.mount_rootfs(args, tools.config.load(args)["waydroid"]["images_path"], session)
helpers.protocol.set_aidl_version(args)
helpers.lxc.start(args)

# Not threads: libgbinder's main loop would free what a lookup below returns before it is taken.
processes = multiprocessing.get_context("fork")
for interface in IClipboard, IHardware, INotifications, IUserMonitor:
    handlers = [lambda *_: "copied on the host"] * (interface.add_service.__code__.co_argcount - 1)
    processes.Process(target=interface.add_service, args=(args, *handlers)).start()

IStatusBarService.get_service(args).expand()
os.write(1, f"{IPlatform.get_service(args).getprop('clipboard', '')}\n".encode())
