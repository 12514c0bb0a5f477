// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"

#include <atomic>
#include <linux/futex.h>
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace condroid::hardware {

/// The clock of timeouts, which stands still while the host is suspended.
inline Time monotonic_time() {
    return std::chrono::steady_clock::now().time_since_epoch();
}

inline timespec to_timespec(Time span) {
    const auto count = std::max(span, Time()).count();
    return {count / std::nano::den, count % std::nano::den};
}

/// Waits for events of poll(2). Returns false if the time has run out, or had already.
inline bool await_descriptor(int descriptor, short events, Time timeout) {
    const timespec span = to_timespec(timeout);
    pollfd watched{descriptor, events, 0};
    return timeout > Time() && ::ppoll(&watched, 1, &span, nullptr) > 0;
}

/// Lets one thread sleep until another has work for it. A timed wait on a condition variable costs
/// a second system call, which a sensor would pay for every event.
class Wakeup {
public:
    void notify() noexcept {
        pending_ = 1;
        ::syscall(SYS_futex, &pending_, FUTEX_WAKE_PRIVATE, 1);
    }

    /// Returns at once if notify() has been called since the last return. It may return early.
    /// The deadline is of monotonic_time().
    void wait_until(std::optional<Time> deadline) noexcept {
        const timespec end = to_timespec(deadline.value_or(Time()));
        ::syscall(SYS_futex, &pending_, FUTEX_WAIT_BITSET_PRIVATE, 0, deadline ? &end : nullptr,
                  nullptr, FUTEX_BITSET_MATCH_ANY);
        pending_ = 0;
    }

private:
    std::atomic<std::uint32_t> pending_ = 0;
};

/// The first multiple of a period after `now`. Timers that keep to these expire together, also
/// those of other containers and the kernel's tick, and so share one interrupt.
inline Time next_multiple(Time period, Time now) {
    return now - now % period + period;
}

} // namespace condroid::hardware
