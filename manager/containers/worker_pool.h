// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/looper.h"
#include "manager/common/backlog.h"
#include "manager/common/rate_limited_log.h"

#include <sys/resource.h>

namespace condroid::manager {

/// The threads of a manager, and the one lock under which they use its state.
///
/// The driver takes a reply only from the thread that received the request. So a thread whose
/// request has to wait keeps it, and another becomes the reader. Only the reader waits in the
/// driver: a second thread there would be woken for a request while the first still holds the lock,
/// which costs a third context switch.
class WorkerPool : public Executor {
public:
    /// `after_step` is called whenever a thread is about to release the lock.
    WorkerPool(binder::Device& device, RateLimitedLog& log, std::function<void()> after_step)
        : device_(device), log_(log), after_step_(std::move(after_step)) {}

    /// Starts the first reader, and a thread that calls `monitor` again and again without the lock.
    /// Neither does anything until the lock that is returned is released. Throws std::system_error.
    [[nodiscard]] std::unique_lock<std::mutex> start(std::function<void()> monitor);
    /// Runs `task` under the lock, and logs what it throws.
    void run_locked(const std::function<void()>& task) noexcept;

    /// For a thread that is handling a request. Releases the lock until that can resume.
    void wait(Progress& request) noexcept;

    void start(std::shared_ptr<Job> job) override;
    Clock::time_point now() const override { return Clock::now(); }

private:
    /// The mutex, for every thread but the reader. A mutex is not fair, so under steady traffic the
    /// reader would retake it before another thread ran.
    struct AheadOfReader {
        void lock();
        void unlock() { pool.mutex_.unlock(); }

        WorkerPool& pool;
    };

    void serve() noexcept;
    void serve_once(binder::Looper& looper, std::unique_lock<std::mutex>& lock) noexcept;
    void pass_on_reading();
    void run_jobs() noexcept;

    binder::Device& device_;
    RateLimitedLog& log_;
    const std::function<void()> after_step_;
    std::mutex mutex_;
    AheadOfReader ahead_{*this};
    std::atomic<unsigned> contenders_ = 0; ///< the threads in AheadOfReader::lock()
    std::condition_variable uncontended_;

    std::thread::id reader_; ///< none while a thread is on its way to become it
    bool has_spare_ = false; ///< a thread waits for `reader_left_`
    std::condition_variable reader_left_;

    const int own_nice_ = ::getpriority(PRIO_PROCESS, 0);
    std::deque<std::shared_ptr<Job>> jobs_;
    /// The threads that will take a job without having to finish another first.
    std::size_t free_runners_ = 0;
    std::condition_variable_any job_added_;
};

} // namespace condroid::manager
