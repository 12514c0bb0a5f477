// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/inject/tracee.h"

namespace condroid {

/// Has a manager map entry `index` of the map `scratch`, to read. Returns the address.
std::uint64_t map_scratch(Tracee& manager, int map, unsigned index);

/// Does nothing if the manager has ended or cannot be traced. That leaks only a few pages.
void unmap_scratch(const Process& manager, std::uint64_t address,
                   std::uint64_t size = CONDROID_SCRATCH_SIZE) noexcept;

} // namespace condroid
