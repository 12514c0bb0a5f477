// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <sys/types.h>

/// How a relay starts. The manager runs `condroid-relay DEVICE UID open|gated` as confine/start.h
/// describes, with an empty folder as the root.
namespace condroid::relay {

/// A relay may run as uid 0, and holds whatever descriptors pass through it. So this allows it only
/// the system calls of threads and of memory, close(), and its exchange with the driver. Any other
/// fails with ENOSYS. Returns false if the filter cannot be loaded.
bool restrict_system_calls(int device);

/// Forks into the pid namespace, opens and maps the device, and gives up every right but that of
/// calling the device as `uid`. Returns the device's descriptor, and only in the child.
int start_confined(const char* device_path, uid_t uid);

} // namespace condroid::relay
