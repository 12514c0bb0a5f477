// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

#include <set>

namespace condroid {

/// The id of a container that lets start_container() choose one.
inline constexpr int any_id = 0;

/// Adds a container that starts, or starts again, and returns its id. `container add`, `run` and
/// the hooks all start containers through this. It is an edit for edit_policy(), which discards
/// the policy if this throws Error.
///
/// A restart takes over the shares of the earlier container, whether or not anyone has seen that
/// one end. With any_id it also gets the earlier id, since watches of its services stay on that,
/// and under the earlier id it keeps its position in the stack.
/// Any other container with any_id gets the lowest id that is free. Neither gets a `reserved` one.
int start_container(Policy& policy, Container started, const std::set<int>& reserved = {});

} // namespace condroid
