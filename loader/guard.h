// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "bpf/condroid.h"
#include "loader/programs.h"

#include <vector>

/// The hooks in senders and in would-be managers: see bpf/boundary/guard.bpf.c.
namespace condroid {

/// As many of them as this kernel has, attached for as long as this lives or they are pinned.
class Guard {
public:
    explicit Guard(const Programs& programs);

    /// In place of an earlier guard, each of whose links goes only once the new one is there.
    void pin(condroid_state& state) const;

private:
    std::map<std::string, Fd> links_;
    __u32 flags_ = 0;
};

/// Whether the guard with these condroid_guard_flags denies anything at this moment.
bool guard_works(__u32 flags);
/// What it leaves open at this moment.
std::vector<Error> guard_gaps(__u32 flags);
/// The flags that a guard would get if it were loaded now, as far as can be told beforehand.
__u32 expected_guard();

} // namespace condroid
