// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/fd.h"

#include <string>
#include <vector>

/// Checks and loads the binder driver, and says how to get a device that it lacks.
/// Each require_ function throws Error with the cause and the fix.
namespace condroid {

/// Without sysfs, the driver and the kernel's BTF would seem to be missing.
void require_sysfs();

bool has_binder_driver();
void require_binder_driver();

/// Loads the module with the devices that modprobe is configured for, the spare devices, and those
/// in `paths`. Without binderfs, no device can be added afterwards. Throws Error.
void load_binder_driver(const std::vector<std::string>& paths);

/// How to have a driver without binderfs make spare devices, and those in `paths`, at its next
/// load.
std::string how_to_add_devices(const std::vector<std::string>& paths);

/// Throws Error if the path has something other than a device node, such as a folder.
void require_place_for_node(const std::string& path);
/// Throws Error unless the path has a device node. Its fix holds for every command and every user.
void require_binder_node(const std::string& path);
/// Opens a device node and makes sure that it is binder's. Throws Error.
Fd open_binder_device(const std::string& path);

/// Every app of an Android system has a user id of its own, and all of them open the device.
bool is_open_to_all(const std::string& device);
void require_open_to_all(const std::string& device);
/// Gives the node mode 0666. Throws Error.
void open_to_all(const std::string& device);

} // namespace condroid
