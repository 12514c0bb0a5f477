// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "manager/containers/rate_limited_log.h"

namespace condroid::manager {

/// The threads of a manager. Only one works at a time, so the manager needs no other lock. The
/// driver takes a reply only from the thread that got the request; so one that has to wait for a
/// container steps aside with its request, and another takes over.
class WorkerPool {
public:
    /// Threads that may be aside for one container, and for all.
    static constexpr unsigned max_aside_each = 16;
    static constexpr unsigned max_aside = 1024;

    WorkerPool(binder::Device& device, RateLimitedLog& log) : device_(device), log_(log) {}

    /// Serves on this thread and others for good, and calls `periodic_task` at that interval.
    [[noreturn]] void run(const std::function<void()>& ready, std::chrono::seconds interval,
                          const std::function<void()>& periodic_task);

    // For the thread that works. Each job runs while others work, so it must share nothing with
    // them. An Error from it is logged. False if the container keeps too many threads already.

    /// Returns once `job` has.
    bool run_unlocked(int container, const std::function<void()>& job);
    /// Returns at once. `done` runs after `job`, as work.
    bool delegate(int container, std::function<void()> job, std::function<void()> done);

private:
    struct Aside {
        unsigned threads = 0;
        std::chrono::steady_clock::time_point
            progress; ///< when one last came back, or the first left
    };

    void serve(bool permanent);
    bool leave(int container);
    void come_back(int container);
    void attempt(int container, const std::function<void()>& job);
    void report_the_stuck(std::chrono::seconds limit);

    binder::Device& device_;
    RateLimitedLog& log_;
    std::mutex mutex_;
    unsigned loopers_ = 1; ///< that are not aside
    unsigned aside_total_ = 0;
    std::map<int, Aside> aside_;
};

} // namespace condroid::manager
