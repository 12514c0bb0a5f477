// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <cstdint>
#include <optional>

namespace condroid {

/// On arm64 a system call's result takes the place of its first argument. The kernel keeps a copy,
/// which ptrace cannot read, and may overwrite when it sets a register. BPF can read it.
class SavedArguments {
public:
    /// Loads nothing on a processor that keeps the argument. Throws Error.
    SavedArguments();

    /// The first argument of a stopped thread's last system call; nothing if the thread has ended.
    std::optional<std::uint64_t> first_of(int tid) const;

private:
    Fd program_;
};

} // namespace condroid
