// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/condroid.h"
#include "loader/programs.h"

/// The requests that the loader makes of a manager. None changes anything or starts anything.
namespace condroid {

/// Detects the manager's release. If it matches none, returns nothing if `optional`, or throws.
std::optional<binder::Dialect> probe_dialect(const std::string& path, bool optional);

/// Fills in the sites and the scratch of an entry whose manager is set, and returns what
/// probe_dialect() does. A manager that is `held` runs only behind probes, and is stopped again.
std::optional<binder::Dialect> prepare_manager(const Programs& programs, condroid_device& device,
                                               unsigned index, bool held, bool dialect_optional);

/// Makes a lookup as a container would. Throws Error unless the probes have renamed it, the manager
/// has given the renamed parcel back, and, if it is `expected_to_understand`, has answered it.
void run_self_test(const Programs& programs, condroid_device& device, binder::Dialect dialect,
                   bool expected_to_understand);

} // namespace condroid
