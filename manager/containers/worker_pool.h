// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/looper.h"
#include "manager/containers/rate_limited_log.h"

#include <condition_variable>

namespace condroid::manager {

/// The threads of a manager, and the one lock under which they use its state.
///
/// The driver takes a reply only from the thread that received the request. So a thread that has to
/// wait for a container's files keeps its request, and another becomes the reader. Only the reader
/// waits in the driver: a second thread there would be woken for a request while the first still
/// holds the lock, which costs a third context switch.
class WorkerPool {
public:
    /// The threads that may be in run_unlocked() for one container, and for all.
    static constexpr unsigned max_unlocked_each = 16;
    static constexpr unsigned max_unlocked = 1024;

    WorkerPool(binder::Device& device, RateLimitedLog& log) : device_(device), log_(log) {}

    /// Starts the first thread. It handles nothing until the lock that is returned is released.
    /// Throws std::system_error.
    [[nodiscard]] std::unique_lock<std::mutex> start();
    /// Calls `task` under the lock at that interval, for good.
    [[noreturn]] void repeat(std::chrono::seconds interval, const std::function<void()>& task);

    /// Runs `task` under the lock, on a thread that is not the pool's. The task may do all that a
    /// request's thread may.
    void run_locked(const std::function<void()>& task) {
        const std::unique_lock lock = lock_ahead_of_reader();
        task();
    }

    // The rest is for a thread that is handling a request.

    /// Runs `job` without the lock, so it must share nothing with other threads. Passes on what it
    /// throws. Throws Error without running it if the container occupies too many threads.
    void run_unlocked(int container, const std::function<void()>& job);
    /// Waits until every other request that was received has been answered, but for at most
    /// `limit`. No new one is received meanwhile.
    void finish_other_requests(std::chrono::milliseconds limit);

private:
    struct Unlocked {
        unsigned threads = 0;
        /// When one of them last returned, or the first left.
        std::chrono::steady_clock::time_point progress;
    };

    std::unique_lock<std::mutex> lock_ahead_of_reader();
    void serve() noexcept;
    void serve_once(binder::Looper& looper, std::unique_lock<std::mutex>& lock) noexcept;
    void pass_on_reading();
    void report_stuck_containers(std::chrono::seconds limit);

    binder::Device& device_;
    RateLimitedLog& log_;
    std::mutex mutex_;
    std::thread::id reader_; ///< none while a thread is on its way to become it
    bool has_spare_ = false; ///< a thread waits for `reader_left_`
    std::condition_variable reader_left_;
    std::condition_variable job_returned_;
    std::atomic<unsigned> contenders_ = 0; ///< the threads in lock_ahead_of_reader()
    std::condition_variable uncontended_;
    unsigned unlocked_total_ = 0;
    std::map<int, Unlocked> unlocked_;
};

} // namespace condroid::manager
