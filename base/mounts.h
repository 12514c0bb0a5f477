// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <string>
#include <string_view>
#include <vector>

/// What is mounted, here and in other processes' mount namespaces.
namespace condroid {

struct Mount {
    std::string root;   ///< the folder within the file system that is mounted
    std::string folder; ///< the mount point
    std::string type;
    std::vector<std::string> options; ///< the file system's options, not the mount's
};

/// Parses the text of /proc/PID/mountinfo.
std::vector<Mount> parse_mounts(std::string_view table);
/// The mounts of this process. A mount may be hidden under a later one.
std::vector<Mount> mounts();
/// The mounts of another process, with each mount point as a path below /proc/PID/root.
std::vector<Mount> mounts_of(int pid);

/// The magic number of the file system that holds `path`; 0 if there is no such file.
unsigned long file_system_of(const std::string& path);

/// The path below /proc/PID/root that leads to what process `pid` has at `path`.
std::string as_seen_by(int pid, const std::string& path);
/// Whether process `pid` has a file at `path` that this process does not have there.
bool is_seen_only_by(int pid, const std::string& path);
/// The error for a file that is hidden in this mount namespace, but visible to process `pid`.
Error hidden_by_mount_namespace(std::string_view what, int pid);

} // namespace condroid
