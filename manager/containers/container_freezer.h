// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "manager/containers/thaw_watchdog.h"
#include "policy/policy.h"

#include <functional>
#include <vector>

namespace condroid::manager {

/// Keeps the processes of all containers from running, with the freezer of cgroup v2, while the
/// device has no manager. libbinder takes handle 0 for dead for good after one call at such a time.
///
/// The cgroups are listed in a file before they are frozen, so that another process can thaw them
/// if this one is killed. A cgroup that is frozen already is left alone.
class ContainerFreezer {
public:
    /// Finds the cgroups, and freezes nothing yet. `managers` are the pids that have to keep
    /// running. Throws Error if a container shares a cgroup with one of them, or has none.
    ContainerFreezer(const Policy& policy, std::initializer_list<int> managers);
    ContainerFreezer(const ContainerFreezer&) = delete;
    ContainerFreezer& operator=(const ContainerFreezer&) = delete;
    ~ContainerFreezer();

    /// Returns once no process of theirs runs. The caller holds the Lock. Throws Error.
    void freeze();
    /// Unless this is called every few seconds from then on, the ThawWatchdog kills this process.
    void note_progress() const noexcept {
        if (watchdog_)
            watchdog_->note_progress();
    }

private:
    std::vector<Binding> cgroups_;
    std::optional<ThawWatchdog> watchdog_;
};

/// Thaws the cgroups in that file, if there is one. Throws Error.
void thaw_containers(const std::function<void()>& after_each = [] {});

} // namespace condroid::manager
