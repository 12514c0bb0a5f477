// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/mapped.h"
#include "base/process.h"
#include "bpf/format1.h"
#include "loader/programs.h"
#include "loader/status.h"

#include <functional>

namespace condroid {

/// What version 0.1 has loaded: programs on the C driver's tracepoints, and a state of format 1.
class Format1 {
public:
    Format1();

    std::span<condroid1_device> devices() const;
    /// Returns the status without the counters.
    Status status() const;
    void copy_settings(condroid_state& state) const;

    /// Stops the managers of the first `count` entries of `state`, each between two requests, and
    /// calls `take_over`, which replaces the old programs. Requests wait meanwhile.
    void hand_over(const Programs& programs, condroid_state& state, unsigned count,
                   const std::function<void()>& take_over) const;

    /// The two steps of `unload`, for this format.
    void detach_all(bool force) const;
    void remove() const;

private:
    const condroid1_device* attached_to(const Process& manager) const;

    Mapped<condroid1_state> state_;
};

} // namespace condroid
