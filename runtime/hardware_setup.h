// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "runtime/admission.h"

/// What a hook does for a container that asks for HALs. These functions throw Error, and read the
/// container's files, so they must not be called under the lock.
namespace condroid::runtime {

/// Whether the image's allocator is to stay as it is.
bool keeps_own_allocator(const HookRequest& request);

/// Throws Error with the cause unless the container can have what it asks for.
GrantedHardware grant_hardware(const HookEvent& event, const HardwareRequest& request,
                               const Binding& binding);

/// For a container that has just been admitted: tells its apps of the hardware, keeps its own such
/// HALs from starting, mounts what a camera needs, and waits until its worker serves.
void set_up_hardware(const HookEvent& event, const Container& container);

} // namespace condroid::runtime
