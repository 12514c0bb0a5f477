// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

namespace condroid {

/// Whether the module behind /dev/container is loaded.
bool stack_present();
/// Whether it is, and takes this process for the host's administrator.
bool is_stack_administrator();
/// Throws Error if the module is loaded and this process could not keep it in step.
void require_stack_rights();

/// Brings the module's bindings in step with the policy. Does nothing if the module is absent.
/// An id enters the stack when it is bound, and leaves when it is removed. Call it under the lock.
void sync_stack_bindings(const Policy& policy);

/// For a command that changes no policy, in case the module was loaded last. It only binds ids that
/// are unbound, as a process with mounts of its own may see an empty policy where there is one.
/// Does nothing unless is_stack_administrator(). Call it under the lock.
void add_missing_stack_bindings(const Policy& policy);

} // namespace condroid
