// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/binding.h"

namespace condroid {

/// What keeps processes from running: cgroup.freeze, or the freezer of cgroup v1.
struct Freeze {
    /// The shell command that lets them run again.
    std::string thaw;
};

std::optional<Freeze> freeze_of(int pid);
/// A cgroup counts as frozen if it is frozen itself, or if all of its processes are. A pid
/// namespace counts as frozen if its init is. One frozen process is not enough, since Android
/// freezes apps.
std::optional<Freeze> freeze_of(const Binding& binding);
/// Whether a process that joined this cgroup would be frozen.
std::optional<Freeze> freeze_of_cgroup(const Fd& folder);

} // namespace condroid
