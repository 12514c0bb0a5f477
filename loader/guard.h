// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "bpf/condroid.h"
#include "loader/programs.h"

#include <vector>

/// The programs on binder's security hooks: see bpf/boundary/guard.bpf.c.
namespace condroid {

/// Attaches those that this kernel supports. They stay while this object lives or they are pinned.
class Guard {
public:
    explicit Guard(const Programs& programs);

    /// Replaces the pinned guard. Each old link is removed only after the new one is pinned.
    void pin(condroid_state& state) const;

private:
    std::map<std::string, Fd> links_;
    __u32 flags_ = 0;
};

/// Whether the guard with these condroid_guard_flags denies anything at this moment.
bool guard_works(__u32 flags);
/// The cases that such a guard does not cover at this moment.
std::vector<Error> guard_gaps(__u32 flags);
/// The flags that a guard would get if it were loaded now, as far as can be told beforehand.
__u32 expected_guard();

} // namespace condroid
