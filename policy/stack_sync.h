// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

namespace condroid {

/// Whether the module behind /dev/container is loaded.
bool stack_present();
/// Throws Error unless it is, since only then can a share or a feed follow the front container.
void require_front_support();
/// Whether the module is loaded and accepts this process as the host's administrator.
bool is_stack_administrator();
/// Throws Error if the module is loaded and this process may not change its bindings.
void require_stack_rights();

/// The container in front, by an open /dev/container. Returns nothing if the stack is empty, or if
/// there is no descriptor. Throws Error.
std::optional<int> front_container(const Fd& stack);
/// The same, but it returns nothing if the module is absent.
std::optional<int> front_container();

/// Makes the module's bindings match the policy. Does nothing if the module is absent.
/// An id enters the stack when it is bound, and leaves when the policy neither has it nor holds its
/// position. Call it under the lock.
void sync_stack_bindings(const Policy& policy);

/// Binds the containers that the module lacks, as it does if it was loaded after they were added.
/// It unbinds nothing, since a process in another mount namespace may wrongly see an empty policy.
/// Does nothing unless is_stack_administrator(). Call it under the lock.
void add_missing_stack_bindings(const Policy& policy);

} // namespace condroid
