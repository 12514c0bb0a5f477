// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/binding.h"

namespace condroid {

/// What keeps processes from running: cgroup.freeze, or the freezer of cgroup v1.
struct Freeze {
    /// The shell command that ends it.
    std::string thaw;
};

std::optional<Freeze> freeze_of(int pid);
/// A cgroup is frozen if it is itself, or has processes that all are; a pid namespace if its init
/// is. Android freezes single apps all the time.
std::optional<Freeze> freeze_of(const Binding& binding);
/// Whether a process that joined this cgroup would be frozen.
std::optional<Freeze> freeze_of_cgroup(const Fd& folder);

} // namespace condroid
