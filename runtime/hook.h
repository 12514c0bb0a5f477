// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/config.h"
#include "runtime/hook_input.h"

namespace condroid {

/// Adds a starting container and its shares in one step. Throws Error, and so stops the start,
/// unless its very first request will be renamed. A share that clashes with another stops nothing,
/// and is reported on standard error and to the system log.
/// If it asks for hardware, this returns once its worker serves that.
/// A container that joins the pid namespace of another is a part of that, and nothing is added.
/// If `skip_servers`, an Android container will not start the servers that it borrows.
void admit_container(const HookEvent& event, const Config& config, bool skip_servers);

/// Makes a container that has stopped absent. It throws Error while the container has processes.
void release_container(const HookEvent& event);
/// Does the same for the containers that have stopped without their hook being run.
void forget_left_overs();

/// Writes a remark to standard error and to the system log.
void report_note(const HookEvent& event, const std::string& note);

} // namespace condroid
