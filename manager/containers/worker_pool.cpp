// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/worker_pool.h"

#include "binder/looper.h"

#include <fmt/core.h>

namespace condroid::services {
namespace {

/// Each new process of a container has a thread step aside, so one is kept to take over.
constexpr unsigned loopers_kept = 2;

} // namespace

void Staff::run(const std::function<void()>& ready, std::chrono::seconds interval,
                const std::function<void()>& chore) {
    std::thread([=, this] {
        for (;;) {
            std::this_thread::sleep_for(interval);
            const std::lock_guard lock(turn_);
            chore();
            report_the_stuck(2 * interval);
        }
    }).detach();
    ready();
    serve(true);
    std::abort();
}

void Staff::serve(bool permanent) {
    binder::Looper looper(device_);
    for (;;) {
        looper.receive();
        const std::lock_guard lock(turn_);
        looper.work();
        if (!permanent && loopers_ > loopers_kept) {
            --loopers_;
            return;
        }
    }
}

bool Staff::leave(int container) {
    Aside& aside = aside_[container];
    if (aside.threads == max_aside_each || aside_total_ == max_aside)
        return false;
    if (aside.threads++ == 0)
        aside.progress = std::chrono::steady_clock::now();
    ++aside_total_;
    return true;
}

void Staff::come_back(int container) {
    Aside& aside = aside_[container];
    aside = {aside.threads - 1, std::chrono::steady_clock::now()};
    --aside_total_;
}

void Staff::attempt(int container, const std::function<void()>& job) {
    try {
        job();
    } catch (const Error& error) {
        journal_.note(container, error);
    }
}

bool Staff::step_aside(int container, const std::function<void()>& job) {
    if (!leave(container))
        return false;
    try {
        if (loopers_ == 1)
            std::thread(&Staff::serve, this, false).detach();
        else
            --loopers_;
    } catch (const std::system_error&) {
        come_back(container);
        return false;
    }
    turn_.unlock();
    attempt(container, job);
    turn_.lock();
    ++loopers_;
    come_back(container);
    return true;
}

bool Staff::delegate(int container, std::function<void()> job, std::function<void()> done) {
    if (!leave(container))
        return false;
    try {
        std::thread([this, container, job = std::move(job), done = std::move(done)] {
            attempt(container, job);
            const std::lock_guard lock(turn_);
            come_back(container);
            done();
        }).detach();
    } catch (const std::system_error&) {
        come_back(container);
        return false;
    }
    return true;
}

void Staff::report_the_stuck(std::chrono::seconds limit) {
    for (const auto& [container, aside] : aside_)
        if (aside.threads > 0 && std::chrono::steady_clock::now() > aside.progress + limit)
            journal_.note(container,
                          {fmt::format("its files have not answered for {} s", limit.count()),
                           "check the file systems in its root"});
}

} // namespace condroid::services
