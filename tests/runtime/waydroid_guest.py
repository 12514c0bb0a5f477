# SPDX-License-Identifier: Apache-2.0
"""Stands for Waydroid's system_server: offers its two services, and uses the host's four."""
import time

import gbinder
from gi.repository import GLib

manager = gbinder.ServiceManager("/dev/binder", "aidl3", "aidl3")
calls = []


def wait_for(name):
    while not (remote := manager.get_service_sync(name)[0]):
        time.sleep(0.5)
    return remote


def offer(name, interface):
    def answer(_request, code, _flags):
        calls.append(f"{name}:{code}")
        reply = local.new_reply()
        reply.append_int32(0)
        reply.append_string16(f"{pasted}, after {' '.join(calls)}")
        return reply, 0

    local = manager.new_local_object(interface, answer)
    assert manager.add_service_sync(name, local) == 0
    return local


for service in "waydroidhardware", "waydroidnotifications", "waydroidusermonitor":
    wait_for(service)
clipboard = gbinder.Client(wait_for("waydroidclipboard"), "lineageos.waydroid.IClipboard")
response, _ = clipboard.transact_sync_reply(2, clipboard.new_request())
reader = response.init_reader()
reader.read_int32()
pasted = reader.read_string16()

offered = [offer("statusbar", "com.android.internal.statusbar.IStatusBarService"),
           offer("waydroidplatform", "lineageos.waydroid.IPlatform")]
GLib.MainLoop().run()
