// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"

#include <atomic>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace condroid::hardware {

/// Lets one thread sleep until another has work for it. A timed wait on a condition variable costs
/// a second system call, which a sensor would pay for every event.
class Wakeup {
public:
    void notify() noexcept {
        pending_ = 1;
        ::syscall(SYS_futex, &pending_, FUTEX_WAKE_PRIVATE, 1);
    }

    /// Returns at once if notify() has been called since the last return. It may return early.
    void wait(std::optional<Time> timeout) noexcept {
        const auto count = std::max(timeout.value_or(Time()), Time()).count();
        const timespec span{count / std::nano::den, count % std::nano::den};
        ::syscall(SYS_futex, &pending_, FUTEX_WAIT_PRIVATE, 0, timeout ? &span : nullptr);
        pending_ = 0;
    }

private:
    std::atomic<std::uint32_t> pending_ = 0;
};

/// The first multiple of a period after `now`. Timers that keep to these expire together, also
/// those of other containers, and so wake the processor less often.
inline Time next_multiple(Time period, Time now) {
    return now - now % period + period;
}

} // namespace condroid::hardware
