// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <array>

namespace condroid::hardware {

/// Reads all that a FIFO holds, which must not block. Returns whether any process has it open for
/// writing.
inline bool drain(const Fd& fifo) {
    for (std::array<char, 256> bytes{};;)
        if (const ssize_t count = ::read(fifo.get(), bytes.data(), bytes.size()); count <= 0)
            return count < 0;
}

} // namespace condroid::hardware
