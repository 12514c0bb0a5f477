// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>

/// Mounts binderfs and adds devices to it. Each function throws Error.
namespace condroid {

/// Where Android, Waydroid and the distributions mount the host's binderfs.
inline constexpr const char* host_binderfs = "/dev/binderfs";

/// Mounts a new instance, which has the devices that the driver's parameter names.
void mount_binderfs(const std::string& folder);

/// Adds a device to the instance at `folder`, unless that has one of this name.
void add_binderfs_device(const std::string& folder, const std::string& name);

/// Makes a device at `path`, which is in /dev or in the host's binderfs, if nothing is there.
/// It mounts the host's binderfs if need be. No mount, node or link that exists is replaced.
void provide_binderfs_device(const std::string& path);

} // namespace condroid
