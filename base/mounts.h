// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <string>
#include <string_view>
#include <vector>

/// What is mounted, here and in other processes' mount namespaces.
namespace condroid {

struct Mount {
    std::string root; ///< the folder of the file system that is seen there
    std::string folder;
    std::string type;
    std::vector<std::string> options; ///< of the file system
};

/// Takes the text of /proc/PID/mountinfo.
std::vector<Mount> parse_mounts(std::string_view table);
/// Those of this process. One may lie hidden under a later one.
std::vector<Mount> mounts();
/// Those of another, with the folders as this process reaches them.
std::vector<Mount> mounts_of(int pid);

/// The magic number of the file system that holds `path`; 0 if there is no such file.
unsigned long file_system_of(const std::string& path);

/// The path by which this process reaches what `path` is to another.
std::string as_seen_by(int pid, const std::string& path);
/// Whether process `pid` has a file at `path` that this process does not have there.
bool is_seen_only_by(int pid, const std::string& path);
/// For something that this mount namespace hides, and that of process `pid` shows.
Error out_of_sight(std::string_view what, int pid);

} // namespace condroid
