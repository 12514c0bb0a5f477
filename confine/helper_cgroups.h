// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"

#include <atomic>
#include <shared_mutex>

namespace condroid::confine {

/// The cgroups of helpers: `condroid-helpers.ID` below the root, one for each container that they
/// work for.
///
/// In their launcher's cgroup, helpers would use up its limits and end with it. In their
/// container's, they would be frozen with it while a handover waits for them, and be at the mercy
/// of its root. These methods can block, and throw Error. Any thread may call them.
class HelperCgroups {
public:
    /// A cgroup, which is not removed while this lives.
    struct Opened {
        std::shared_lock<std::shared_mutex> in_use;
        Fd folder;
    };

    /// Makes the cgroup if it is missing.
    Opened open(int container);
    /// Moves a helper there, unless it is there already or has ended.
    void move_in(const Process& helper, int container);

    /// Has the next two calls of remove_empty() look. At the first, the helper may still be
    /// exiting.
    void note_ended_helper() noexcept { looks_due_ = 2; }
    void remove_empty();

private:
    std::shared_mutex mutex_;
    std::atomic<int> looks_due_ = 0;
};

} // namespace condroid::confine
