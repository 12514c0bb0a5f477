// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"

namespace condroid {

/// Maps CONDROID_SCRATCH_SIZE bytes in a manager that BPF can always write. Returns their address.
std::uint64_t map_scratch(const Process& manager);

/// Does nothing if the manager has ended or cannot be held: a few pages are all that is left then.
void unmap_scratch(const Process& manager, std::uint64_t address) noexcept;

} // namespace condroid
