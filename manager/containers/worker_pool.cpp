// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/worker_pool.h"

#include "binder/looper.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

/// Each new process of a container has a thread step aside, so one is kept to take over.
constexpr unsigned loopers_kept = 2;

} // namespace

void WorkerPool::run(const std::function<void()>& ready, std::chrono::seconds interval,
                     const std::function<void()>& periodic_task) {
    std::thread([=, this] {
        for (;;) {
            std::this_thread::sleep_for(interval);
            const std::lock_guard lock(mutex_);
            periodic_task();
            report_the_stuck(2 * interval);
        }
    }).detach();
    ready();
    serve(true);
    std::abort();
}

void WorkerPool::serve(bool permanent) {
    binder::Looper looper(device_);
    for (;;) {
        looper.receive();
        const std::lock_guard lock(mutex_);
        looper.work();
        if (!permanent && loopers_ > loopers_kept) {
            --loopers_;
            return;
        }
    }
}

bool WorkerPool::leave(int container) {
    Aside& aside = aside_[container];
    if (aside.threads == max_aside_each || aside_total_ == max_aside)
        return false;
    if (aside.threads++ == 0)
        aside.progress = std::chrono::steady_clock::now();
    ++aside_total_;
    return true;
}

void WorkerPool::come_back(int container) {
    Aside& aside = aside_[container];
    aside = {aside.threads - 1, std::chrono::steady_clock::now()};
    --aside_total_;
}

void WorkerPool::attempt(int container, const std::function<void()>& job) {
    try {
        job();
    } catch (const Error& error) {
        log_.note(container, error);
    }
}

bool WorkerPool::run_unlocked(int container, const std::function<void()>& job) {
    if (!leave(container))
        return false;
    try {
        if (loopers_ == 1)
            std::thread(&WorkerPool::serve, this, false).detach();
        else
            --loopers_;
    } catch (const std::system_error&) {
        come_back(container);
        return false;
    }
    mutex_.unlock();
    attempt(container, job);
    mutex_.lock();
    ++loopers_;
    come_back(container);
    return true;
}

bool WorkerPool::delegate(int container, std::function<void()> job, std::function<void()> done) {
    if (!leave(container))
        return false;
    try {
        std::thread([this, container, job = std::move(job), done = std::move(done)] {
            attempt(container, job);
            const std::lock_guard lock(mutex_);
            come_back(container);
            done();
        }).detach();
    } catch (const std::system_error&) {
        come_back(container);
        return false;
    }
    return true;
}

void WorkerPool::report_the_stuck(std::chrono::seconds limit) {
    for (const auto& [container, aside] : aside_)
        if (aside.threads > 0 && std::chrono::steady_clock::now() > aside.progress + limit)
            log_.note(container,
                      {fmt::format("its files have not answered for {} s", limit.count()),
                       "check the file systems in its root"});
}

} // namespace condroid::manager
