// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/worker_pool.h"

#include "bpf/condroid.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

using Clock = std::chrono::steady_clock;

/// Keeps a device that fails every call from taking a whole processor.
constexpr std::chrono::milliseconds retry_interval{10};

} // namespace

std::unique_lock<std::mutex> WorkerPool::start() {
    std::unique_lock lock(mutex_);
    std::thread(&WorkerPool::serve, this).detach();
    // The caller may fork next. A thread that is still starting can hold a lock, such as that of
    // AddressSanitizer's allocator, which the child would wait for without end.
    while (contenders_ == 0)
        std::this_thread::yield();
    return lock;
}

// A mutex is not fair. Under steady traffic the reader would retake it before another thread ran.
std::unique_lock<std::mutex> WorkerPool::lock_ahead_of_reader() {
    ++contenders_;
    std::unique_lock lock(mutex_);
    if (--contenders_ == 0)
        uncontended_.notify_all();
    return lock;
}

void WorkerPool::repeat(std::chrono::seconds interval, const std::function<void()>& task) {
    for (;;) {
        std::this_thread::sleep_for(interval);
        const std::unique_lock lock = lock_ahead_of_reader();
        try {
            task();
            report_stuck_containers(2 * interval);
        } catch (const std::exception& error) {
            log_.note(CONDROID_HOST, error);
        }
    }
}

// Each new process of a container needs another reader for a moment, so one spare thread is kept.
void WorkerPool::serve() noexcept {
    std::unique_lock lock = lock_ahead_of_reader();
    binder::Looper looper(device_);
    const auto has_no_reader = [&] { return reader_ == std::thread::id(); };
    while (has_no_reader() || !has_spare_) {
        if (!has_no_reader()) {
            has_spare_ = true;
            reader_left_.wait(lock, has_no_reader);
            has_spare_ = false;
        }
        const std::thread::id self = reader_ = std::this_thread::get_id();
        while (reader_ == self)
            serve_once(looper, lock);
        try {
            looper.flush();
        } catch (const std::exception& error) {
            log_.note(CONDROID_HOST, error);
        }
    }
}

void WorkerPool::serve_once(binder::Looper& looper, std::unique_lock<std::mutex>& lock) noexcept {
    lock.unlock();
    try {
        looper.receive();
        lock.lock();
    } catch (const std::exception& error) {
        std::this_thread::sleep_for(retry_interval);
        lock.lock();
        return log_.note(CONDROID_HOST, error);
    }
    uncontended_.wait(lock, [&] { return contenders_ == 0; });
    // One read can bring several commands. The failure of one must not lose those after it.
    for (;;) {
        try {
            return looper.work();
        } catch (const std::exception& error) {
            log_.note(CONDROID_HOST, error);
        }
    }
}

void WorkerPool::pass_on_reading() {
    if (reader_ != std::this_thread::get_id())
        return;
    if (has_spare_)
        reader_left_.notify_one();
    else
        std::thread(&WorkerPool::serve, this).detach();
    reader_ = {};
}

void WorkerPool::run_unlocked(int container, const std::function<void()>& job) {
    Unlocked& unlocked = unlocked_[container];
    if (unlocked.threads == max_unlocked_each || unlocked_total_ == max_unlocked)
        throw Error("too many requests are waiting for files",
                    "check the file systems in its root");
    pass_on_reading();
    if (unlocked.threads++ == 0)
        unlocked.progress = Clock::now();
    ++unlocked_total_;

    mutex_.unlock();
    std::exception_ptr failure;
    try {
        job();
    } catch (...) {
        failure = std::current_exception();
    }
    lock_ahead_of_reader().release();

    unlocked = {unlocked.threads - 1, Clock::now()};
    --unlocked_total_;
    job_returned_.notify_all();
    if (failure)
        std::rethrow_exception(failure);
}

// A thread whose job has returned keeps the lock until it has answered, or begins another job.
void WorkerPool::finish_other_requests(std::chrono::milliseconds limit) {
    std::unique_lock lock(mutex_, std::adopt_lock);
    job_returned_.wait_for(lock, limit, [&] { return unlocked_total_ == 0; });
    lock.release();
}

void WorkerPool::report_stuck_containers(std::chrono::seconds limit) {
    for (const auto& [container, unlocked] : unlocked_)
        if (unlocked.threads > 0 && Clock::now() > unlocked.progress + limit)
            log_.note(container,
                      Error(fmt::format("its files have not answered for {} s", limit.count()),
                            "check the file systems in its root"));
}

} // namespace condroid::manager
