// SPDX-License-Identifier: Apache-2.0
#include "manager/common/log_writer.h"

#include <fmt/core.h>
#include <thread>

namespace condroid::manager {

RateLimitedLog::Sink LogWriter::sink() {
    return [this](const Error& error) { add([this, error] { sink_(error); }); };
}

// If there is no thread to be had, the messages wait for the next one.
void LogWriter::add(std::function<void()> write) noexcept {
    const std::lock_guard lock(mutex_);
    try {
        ++dropped_;
        if (waiting_.size() < max_waiting) {
            waiting_.push_back(std::move(write));
            --dropped_;
        }
        if (!has_thread_)
            std::thread(&LogWriter::drain, this).detach();
        has_thread_ = true;
    } catch (const std::exception&) {
        // There is nowhere to report this.
    }
}

void LogWriter::drain() noexcept {
    std::unique_lock lock(mutex_);
    while (!waiting_.empty() || dropped_ > 0) {
        std::function<void()> write;
        const std::size_t dropped = waiting_.empty() ? std::exchange(dropped_, 0) : 0;
        if (!waiting_.empty()) {
            write = std::move(waiting_.front());
            waiting_.pop_front();
        }
        lock.unlock();
        try {
            write ? write()
                  : sink_({fmt::format("{} messages were dropped, since the log took no more",
                                       dropped),
                           "see that something reads the manager's standard error"});
        } catch (const std::exception&) {
            // There is nowhere to report this.
        }
        lock.lock();
    }
    has_thread_ = false;
    drained_.notify_all();
}

void LogWriter::flush() noexcept {
    std::unique_lock lock(mutex_);
    drained_.wait_for(lock, std::chrono::seconds(1), [&] { return !has_thread_; });
}

} // namespace condroid::manager
