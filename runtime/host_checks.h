// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/doctor.h"

namespace condroid::runtime {

/// Checks what one more Android container needs besides a loaded device: a folder for its lease,
/// private devices, and inotify instances and watches. It also checks what earlier containers have
/// done to the sysctls. It changes nothing.
std::vector<Finding> examine_room_for_container();

} // namespace condroid::runtime
