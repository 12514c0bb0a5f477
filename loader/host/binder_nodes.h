// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <vector>

/// Where a system keeps its binder devices.
namespace condroid {

/// Whether the kernel has that file system. Trying to mount it would run modprobe.
bool has_binderfs();

/// The folders that binderfs is mounted on.
std::vector<std::string> binderfs_folders();

/// The character devices in those folders, and those in /dev that have "binder" in their names.
/// A node that has several names is given once. None of them is opened.
std::vector<std::string> binder_nodes();

/// By its name, whether a node carries HIDL, whose manager speaks another protocol.
bool is_hwbinder(const std::string& path);

} // namespace condroid
