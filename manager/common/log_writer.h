// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/rate_limited_log.h"

#include <condition_variable>
#include <deque>

namespace condroid::manager {

/// Writes a manager's messages on a thread of its own, which exists while it has work. A write
/// blocks for as long as nobody reads the log, and must not keep the manager from answering then.
/// Any thread may use this. It lives as long as the process.
class LogWriter {
public:
    /// Further messages are dropped while this many wait, and the log is told how many.
    static constexpr std::size_t max_waiting = 1024;

    explicit LogWriter(RateLimitedLog::Sink sink) : sink_(std::move(sink)) {}

    /// Has the thread call `write`.
    void add(std::function<void()> write) noexcept;
    /// A sink that returns at once, and has the thread call the real one.
    RateLimitedLog::Sink sink();
    /// Waits until all is written, but for at most a second.
    void flush() noexcept;

private:
    void drain() noexcept;

    const RateLimitedLog::Sink sink_;
    std::mutex mutex_;
    std::condition_variable drained_;
    std::deque<std::function<void()>> waiting_;
    std::size_t dropped_ = 0;
    bool has_thread_ = false;
};

} // namespace condroid::manager
