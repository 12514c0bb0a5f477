// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "confine/start.h"

/// The daemon runs `condroid-worker DEVICE HARDWARE ID NAME UID ROOT SYSTEM SHELL CAMERASERVER` as
/// confine/start.h describes. HARDWARE is the bits of the container's HALs, and the last five are
/// the host's uids of the worker and of those users of the container. Its root is its folder.
namespace condroid::hardware {

/// The file of its WorkerState.
inline constexpr int state_descriptor = confine::first_own_descriptor;
/// /dev/container. The descriptor is closed if the module is not loaded.
inline constexpr int stack_descriptor = confine::first_own_descriptor + 1;
/// The file for the pictures that are set from inside. Only a worker with a camera has it.
inline constexpr int pictures_descriptor = confine::first_own_descriptor + 2;

} // namespace condroid::hardware
