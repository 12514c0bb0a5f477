// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <cstdint>
#include <string>

/// The cgroup v2 tree, wherever this host has it.
namespace condroid {

inline constexpr std::uint64_t root_cgroup_id = 1;

/// Where cgroup v2 is mounted. Throws Error if it is not.
std::string cgroup_mount();

/// The folder of the cgroup that a user names, which need not exist. That is a folder of a cgroup
/// v2 mount, or a path as /proc/PID/cgroup gives it. /sys/fs/cgroup stands for the mount, also on a
/// host that has it elsewhere. Throws Error if the path can be read in two ways.
std::string cgroup_folder(const std::string& path);

/// Opens the cgroup with this id, which was last seen at `path`. Returns no descriptor if the
/// cgroup is gone, and throws Error if this process cannot tell.
Fd open_cgroup(std::uint64_t id, const std::string& path);

/// The inode number, which identifies a cgroup or a namespace. It is 0 for a bad descriptor.
std::uint64_t inode_of(const Fd& fd);

} // namespace condroid
