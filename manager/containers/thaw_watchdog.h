// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <chrono>
#include <sys/types.h>

namespace condroid::manager {

/// A child process that thaws the containers if this process ends, or stops making progress, while
/// it has them frozen. It kills this process first, which would otherwise go on later as if they
/// still were. It shares this process's Lock, so it cannot thaw what the next successor freezes.
class ThawWatchdog {
public:
    static constexpr std::chrono::seconds timeout{9};

    /// Throws Error.
    ThawWatchdog();
    ThawWatchdog(const ThawWatchdog&) = delete;
    ThawWatchdog& operator=(const ThawWatchdog&) = delete;
    ~ThawWatchdog();

    void note_progress() const noexcept;

private:
    Fd socket_;
    pid_t pid_ = 0;
};

} // namespace condroid::manager
