// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/quotas.h"
#include "manager/progress.h"

#include <deque>
#include <list>

namespace condroid::manager {

class Backlog;

/// Work that can block, and so runs on a thread of its own.
class Job : public Work, public std::enable_shared_from_this<Job> {
public:
    using Work::Work;

    /// An Executor calls this without the manager's lock, and then complete() with it.
    void run() noexcept;
    void complete() noexcept;
    /// Nothing while it waits for a thread.
    std::optional<Clock::time_point> start_time() const { return start_time_; }

protected:
    /// The part that can block. It must share nothing with other threads.
    virtual void perform() = 0;
    /// Stores the result. `failure` is what perform() has thrown, if anything. If this throws, the
    /// job has failed.
    virtual void apply(const std::exception_ptr& failure) = 0;

private:
    friend class Backlog;

    Backlog* backlog_ = nullptr;
    Account account_;
    std::optional<Clock::time_point> start_time_;
    std::exception_ptr thrown_;
};

/// The threads and the clock of a manager.
class Executor {
public:
    virtual ~Executor() = default;

    /// Returns before the job runs. Throws if there is no thread for it.
    virtual void start(std::shared_ptr<Job> job) = 0;
    virtual Clock::time_point now() const = 0;
};

/// All of a manager's unfinished work: the jobs, and the requests that wait. Each kind of work has
/// a quota of its own, and is charged to whoever has caused it.
class Backlog {
public:
    /// The jobs of one kind that run at a time for one account. Further ones wait for these.
    static constexpr unsigned max_running = 16;
    /// The requests of one account that may wait for one kind of work. Each occupies a thread.
    static constexpr unsigned max_waiting = 256;
    /// Once this many requests wait in all, an account may have only `max_running`. At twice this
    /// many, no more may wait, since the manager's buffer holds under 4,000.
    static constexpr unsigned crowded = 1024;

    /// A request's place among those that wait.
    class Entry {
    public:
        /// The request must have work to wait for. Throws QuotaError.
        Entry(Backlog& backlog, Account account, Progress& request);
        Entry(const Entry&) = delete;
        Entry& operator=(const Entry&) = delete;
        ~Entry();

    private:
        Backlog& backlog_;
        Charge charge_;
        std::list<Progress*>::iterator position_;
    };

    explicit Backlog(Executor& executor) : executor_(executor) {}

    Clock::time_point now() const { return executor_.now(); }

    /// A job that nothing holds any more when its turn comes is not run.
    void submit(Account account, const std::shared_ptr<Job>& job);
    /// The accounts whose jobs that read files have all been running for longer than `limit`.
    std::vector<Account> stuck_in_files(Clock::duration limit) const;

    /// In the order in which they began to wait.
    const std::list<Progress*>& waiting() const { return waiting_; }
    /// Work that is done when any of those has been answered.
    WorkRef next_answer();

    /// Finishes work that is no job.
    void finish(Work& work, const std::exception_ptr& failure = nullptr) noexcept {
        work.finish(failure);
        note_change();
    }
    /// Notes that something has happened for which a notification may have waited.
    void note_change() noexcept { has_changed_ = true; }
    bool take_change() noexcept { return std::exchange(has_changed_, false); }

private:
    friend class Job;
    using Key = std::pair<Account, Work::Kind>;
    struct Queue {
        unsigned running = 0;
        /// When a job last ended, or the first began.
        Clock::time_point progress;
        std::deque<std::weak_ptr<Job>> jobs;
    };

    void start(Queue& queue, const std::shared_ptr<Job>& job);
    void start_next(const Job& ended) noexcept;

    Executor& executor_;
    std::map<Key, Queue> queues_;
    std::list<Progress*> waiting_;
    std::map<Key, std::size_t> waiting_counts_;
    std::weak_ptr<Work> next_answer_;
    bool has_changed_ = false;
};

} // namespace condroid::manager
