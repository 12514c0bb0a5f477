// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "confine/start.h"

/// The daemon runs `condroid-worker DEVICE HARDWARE CONTAINER UID ROOT SYSTEM SHELL` as
/// confine/start.h describes. HARDWARE is the bits of its HALs, and the last four are the host's
/// uids of the worker and of those users of the container. Its root is its folder of feeds.
namespace condroid::hardware {

/// The file of its WorkerState.
inline constexpr int state_descriptor = confine::first_own_descriptor;
/// /dev/container. The descriptor is closed if the module is not loaded.
inline constexpr int stack_descriptor = confine::first_own_descriptor + 1;

} // namespace condroid::hardware
