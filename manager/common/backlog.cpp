// SPDX-License-Identifier: Apache-2.0
#include "manager/common/backlog.h"

namespace condroid::manager {

void Job::run() noexcept {
    try {
        perform();
    } catch (...) {
        thrown_ = std::current_exception();
    }
}

void Job::complete() noexcept {
    try {
        apply(thrown_);
        backlog_->finish(*this);
    } catch (...) {
        backlog_->finish(*this, std::current_exception());
    }
    if (start_time_)
        backlog_->start_next(*this);
}

Backlog::Entry::Entry(Backlog& backlog, Account account, Progress& request) : backlog_(backlog) {
    std::size_t& count = backlog.waiting_counts_[{account, request.awaited()->kind}];
    const std::size_t total = backlog.waiting_.size();
    const unsigned limit = total < crowded ? max_waiting : total / 2 < crowded ? max_running : 0;
    // A handover must be possible however full the manager is.
    if (count >= limit && request.awaited()->kind != Work::Kind::requests)
        throw QuotaError("too many of its requests are waiting, so more are refused",
                         "check the file systems in its root, and find the processes with "
                         "`condroid-bpf trace --failed`");
    charge_ = Charge(count);
    position_ = backlog.waiting_.insert(backlog.waiting_.end(), &request);
}

Backlog::Entry::~Entry() {
    backlog_.waiting_.erase(position_);
    if (const WorkRef work = std::exchange(backlog_.next_answer_, {}).lock())
        work->finish();
}

WorkRef Backlog::next_answer() {
    WorkRef work = next_answer_.lock();
    if (!work)
        next_answer_ = work = std::make_shared<Work>(Work::Kind::requests);
    return work;
}

void Backlog::submit(Account account, const std::shared_ptr<Job>& job) {
    job->backlog_ = this;
    job->account_ = account;
    Queue& queue = queues_[{account, job->kind}];
    if (queue.running < max_running)
        return start(queue, job);
    std::erase_if(queue.jobs, [](const auto& waiting) { return waiting.expired(); });
    queue.jobs.push_back(job);
}

void Backlog::start(Queue& queue, const std::shared_ptr<Job>& job) {
    executor_.start(job);
    job->start_time_ = now();
    if (queue.running++ == 0)
        queue.progress = now();
}

void Backlog::start_next(const Job& ended) noexcept {
    Queue& queue = queues_.find({ended.account_, ended.kind})->second;
    --queue.running;
    queue.progress = now();
    while (queue.running < max_running && !queue.jobs.empty()) {
        const std::shared_ptr<Job> job = queue.jobs.front().lock();
        queue.jobs.pop_front();
        if (!job)
            continue;
        try {
            start(queue, job);
        } catch (...) {
            job->thrown_ = std::current_exception();
            job->complete();
        }
    }
}

std::vector<Account> Backlog::stuck_in_files(Clock::duration limit) const {
    std::vector<Account> accounts;
    for (const auto& [key, queue] : queues_)
        if (Work::reads_files(key.second) && queue.running > 0 && now() > queue.progress + limit)
            accounts.push_back(key.first);
    return accounts;
}

} // namespace condroid::manager
