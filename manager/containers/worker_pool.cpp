// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/worker_pool.h"

#include "bpf/condroid.h"

#include <sys/ioctl.h>

namespace condroid::manager {
namespace {

/// Keeps a device that fails every call from taking a whole processor.
constexpr std::chrono::milliseconds retry_interval{10};

} // namespace

void WorkerPool::AheadOfReader::lock() {
    ++pool.contenders_;
    pool.mutex_.lock();
    if (--pool.contenders_ == 0)
        pool.uncontended_.notify_all();
}

std::unique_lock<std::mutex> WorkerPool::start(std::function<void()> monitor) {
    std::unique_lock lock(mutex_);
    std::thread(&WorkerPool::serve, this).detach();
    std::thread([this, monitor = std::move(monitor)] {
        for (run_locked([] {});;)
            monitor();
    }).detach();
    // The caller may fork next. A thread that is still starting can hold a lock, such as that of
    // AddressSanitizer's allocator, which the child would wait for without end.
    while (contenders_ < 2)
        std::this_thread::yield();
    return lock;
}

void WorkerPool::run_locked(const std::function<void()>& task) noexcept {
    const std::lock_guard lock(ahead_);
    try {
        task();
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
    }
    after_step_();
}

// Each new process of a container needs another reader for a moment, so one spare thread is kept.
void WorkerPool::serve() noexcept {
    ahead_.lock();
    std::unique_lock lock(mutex_, std::adopt_lock);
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
            looper.work();
            return after_step_();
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

void WorkerPool::wait(Progress& request) noexcept {
    try {
        pass_on_reading();
    } catch (const std::exception&) {
        return request.cancel(std::current_exception());
    }
    after_step_();
    const WorkRef work = request.awaited();
    const auto can_resume = [&] { return request.can_resume(now()); };
    if (request.until() == Clock::time_point::max())
        work->changed.wait(ahead_, can_resume);
    else
        work->changed.wait_until(ahead_, request.until(), can_resume);
}

void WorkerPool::start(std::shared_ptr<Job> job) {
    if (jobs_.size() == free_runners_) {
        std::thread(&WorkerPool::run_jobs, this).detach();
        ++free_runners_;
    }
    jobs_.push_back(std::move(job));
    job_added_.notify_one();
}

// One thread stays when there are no jobs, so that a single job need not wait for a new one.
void WorkerPool::run_jobs() noexcept {
    // Binder has lent the thread that made this one the nice value of some caller.
    ::setpriority(PRIO_PROCESS, 0, own_nice_);
    const std::lock_guard lock(ahead_);
    while (!jobs_.empty() || free_runners_ == 1) {
        job_added_.wait(ahead_, [&] { return !jobs_.empty(); });
        const std::shared_ptr<Job> job = std::move(jobs_.front());
        jobs_.pop_front();
        --free_runners_;
        ahead_.unlock();
        job->run();
        ahead_.lock();
        ++free_runners_;
        job->complete();
        after_step_();
    }
    --free_runners_;
    // The driver keeps a record of each thread that has made a call.
    ::ioctl(device_.fd(), BINDER_THREAD_EXIT, 0);
}

} // namespace condroid::manager
