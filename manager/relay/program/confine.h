// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <sys/types.h>

/// How a relay starts. The manager runs `condroid-relay DEVICE UID open|gated` with the descriptors
/// below.
namespace condroid::relay {

/// A socket. The relay sends `ready_message` or the cause of its failure, and then waits for one
/// byte, which says that the manager has recorded it.
inline constexpr int manager_socket = 0;
/// An empty folder, which becomes the relay's root.
inline constexpr int empty_folder = 1;
/// The pid namespace to run in. The descriptor is closed if that is the manager's own.
inline constexpr int pid_namespace = 2;
/// The cgroup to run in. The descriptor is closed if there is none.
inline constexpr int cgroup = 3;

inline constexpr char ready_message[] = "ready";

/// A relay may run as uid 0, and holds whatever descriptors pass through it. So this allows it only
/// the system calls of threads and of memory, close(), and its exchange with the driver. Any other
/// fails with ENOSYS. Returns false if the filter cannot be loaded.
bool restrict_system_calls(int device);

/// Forks into the pid namespace, opens and maps the device, and gives up every right but that of
/// calling the device as `uid`. Returns the device's descriptor, and only in the child.
int start_confined(const char* device_path, uid_t uid);

} // namespace condroid::relay
