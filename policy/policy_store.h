// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/mapped.h"
#include "policy/policy.h"

#include <functional>

/// Where containers and shares are stored. While the BPF programs are loaded, the table that they
/// enforce is the only copy. While only the module is loaded, the containers are saved in a file,
/// which `load` takes over.
namespace condroid {

/// Throws Error if neither the programs nor the module is loaded.
Policy read_policy();

/// Takes the lock, lets `edit` change the policy, and puts the result in force in one step. If
/// `edit` throws, or the process is killed before that step, nothing has changed.
Policy edit_policy(const std::function<void(Policy&)>& edit);

/// The table that is in force in the map `policy`. Throws Error.
Mapped<const condroid_cell> map_table(int policy_map);

// The rest is for loading and unloading. The caller holds the lock.

/// Swaps a new table into the map `policy`. The table gets the flags and BTF of the map `model`.
void install_policy(int policy_map, const Policy& policy, int model);
/// Returns once every BPF program that is running now, and cannot sleep, has finished.
void await_programs();

Policy parked_policy();
void park_policy(const Policy& policy);
void drop_parked_policy();

} // namespace condroid
