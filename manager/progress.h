// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <chrono>
#include <condition_variable>
#include <exception>
#include <memory>
#include <utility>
#include <vector>

/// How a request waits. A manager answers each request in one step, under its lock, from the state
/// of that moment. If something is missing for that, the request notes the work that will bring it,
/// and is tried again from its beginning once that is done. So nothing that an attempt has seen can
/// be out of date, and nothing blocks under the lock.
namespace condroid::manager {

using Clock = std::chrono::steady_clock;

/// Something that requests and notifications can wait for. It is used under the manager's lock.
class Work {
public:
    enum class Kind : std::uint8_t {
        process_files,  ///< what /proc and the container's root say of a new process
        manifest_files, ///< a check of the manifests
        relay_start,
        relay_call,
        relay_end,
        turn,     ///< a pause, so that others are served in between
        requests, ///< the end of other requests
    };

    explicit Work(Kind what) : kind(what) {}
    Work(const Work&) = delete;
    Work& operator=(const Work&) = delete;
    virtual ~Work() = default;

    static bool reads_files(Kind what) {
        return what == Kind::process_files || what == Kind::manifest_files;
    }
    bool is_done() const { return is_done_; }
    /// Null unless the work is done and has failed.
    const std::exception_ptr& failure() const { return failure_; }

    /// Only the first call counts.
    void finish(const std::exception_ptr& failure = nullptr) noexcept {
        if (!std::exchange(is_done_, true))
            failure_ = failure;
        changed.notify_all();
    }

    const Kind kind;
    /// Wakes the threads of the requests that wait for this.
    std::condition_variable_any changed;

private:
    bool is_done_ = false;
    std::exception_ptr failure_;
};

using WorkRef = std::shared_ptr<Work>;

/// What outlasts the attempts to answer one request, or to send one notification.
class Progress {
public:
    /// Makes the present attempt void. The next is made when `work` is done, or at `until`.
    void await(WorkRef work, Clock::time_point until = Clock::time_point::max()) noexcept {
        awaited_ = std::move(work);
        until_ = until;
    }
    /// Null unless the last attempt was void.
    const WorkRef& awaited() const { return awaited_; }
    Clock::time_point until() const { return until_; }
    bool can_resume(Clock::time_point now) const {
        return !awaited_ || awaited_->is_done() || cancellation_ || now >= until_;
    }

    /// Ends the wait, and makes resume() throw `why`.
    void cancel(const std::exception_ptr& why) noexcept {
        cancellation_ = why;
        if (awaited_)
            awaited_->changed.notify_all();
    }
    /// Begins the next attempt.
    void resume() {
        WorkRef work = std::move(awaited_);
        if (cancellation_)
            std::rethrow_exception(cancellation_);
        if (!work)
            return;
        failures_ += work->failure() != nullptr;
        std::erase_if(past_, [&](const WorkRef& earlier) { return earlier->kind == work->kind; });
        past_.push_back(std::move(work));
    }

    /// The last work of that kind for which an attempt has waited, or null.
    const Work* past(Work::Kind kind) const {
        for (const WorkRef& work : past_)
            if (work->kind == kind)
                return work.get();
        return nullptr;
    }
    /// How much of the work that attempts have waited for has failed.
    unsigned failures() const { return failures_; }

    /// Why the answer is a refusal or a miss, if the cause is the manager's.
    enum class Shortfall : std::uint8_t { none, quota, error } shortfall = Shortfall::none;

private:
    WorkRef awaited_;
    Clock::time_point until_;
    std::exception_ptr cancellation_;
    std::vector<WorkRef> past_;
    unsigned failures_ = 0;
};

} // namespace condroid::manager
