// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

/// An engine can start a container in the pid namespace of another, as `docker run --pid
/// container:X` and `kubectl debug --target` do. Its processes then belong to that other container.
namespace condroid::runtime {

/// Opens the pid namespace of a container's first process. Returns no descriptor if the process is
/// the init of that namespace. Throws Error.
Fd joined_pid_namespace_of(int pid);

/// The container that is this pid namespace, or else the innermost one around it. Returns nothing
/// if there is none, or no descriptor. Throws Error.
std::optional<Container> container_around(Fd pid_namespace);

} // namespace condroid::runtime
