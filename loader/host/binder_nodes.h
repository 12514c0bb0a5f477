// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <sys/types.h>
#include <vector>

/// Finds the binder devices that a system has. No device is opened.
namespace condroid {

/// A driver without binderfs makes its devices only when it loads. Those whose names begin like
/// this are kept for Android containers, which need private ones.
inline constexpr std::string_view spare_prefix = "binder-spare";

/// Whether the kernel has the file system binderfs. Trying to mount it would run modprobe.
bool has_binderfs();

/// The folders that binderfs is mounted on.
std::vector<std::string> binderfs_folders();

/// The character devices in /dev that have "binder" in their names, and those in binderfs mounts.
/// A node that has several names is given once.
std::vector<std::string> binder_nodes();

/// The number of the character device that a path leads to, if it leads to one.
std::optional<dev_t> device_number(const std::string& path);

/// The number of the device that the driver has registered under this name, on a kernel without
/// binderfs. The device exists even if its node in /dev has been removed.
std::optional<dev_t> registered_device(std::string_view name);

/// The `devices` parameter with which the driver was loaded. It is empty if that cannot be seen.
std::vector<std::string> loaded_device_names();

/// Whether a node's name says that it carries HIDL, whose manager speaks another protocol.
bool is_hwbinder(const std::string& path);

} // namespace condroid
