// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/config.h"
#include "runtime/hook_input.h"

namespace condroid {

/// Makes a starting container known, with its shares, in one step. Throws Error, and so stops the
/// start, unless its very first request will be renamed.
void admit_container(const HookEvent& event, const Config& config);

/// Forgets a container that has stopped. It never lets go of running processes.
void release_container(const HookEvent& event);
/// Forgets those that have stopped with no hook to say so.
void forget_left_overs();

} // namespace condroid
