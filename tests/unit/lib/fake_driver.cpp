// SPDX-License-Identifier: Apache-2.0
#include "tests/unit/lib/fake_driver.h"

namespace condroid::test {

Reply FakeObject::call(std::uint32_t code, ParcelView request, const CallOptions& options) {
    if (is_dead())
        return Reply(Status::dead_object);
    return make_object("", handler_)->call(code, request, options);
}

DeathWatch FakeObject::on_death(std::function<void()> handler) {
    auto watch = std::make_shared<const std::function<void()>>(std::move(handler));
    watches_.push_back(watch);
    if (is_dead())
        queue_death_notices();
    return watch;
}

void FakeObject::queue_death_notices() {
    for (DeathWatch::weak_type& watch : std::exchange(watches_, {}))
        driver_.queue_.emplace_back(std::move(watch));
}

FakeProcess& FakeDriver::spawn(int container, uid_t uid) {
    // These are above any real pid, so that the test's own process is none of them.
    const auto pid = static_cast<pid_t>(5'000'000 + processes_.size());
    return processes_[pid] = {{pid, processes_.size() + 1}, container, uid};
}

FakeProcess* FakeDriver::find(pid_t pid) {
    const auto found = processes_.find(pid);
    return found != processes_.end() && found->second.alive ? &found->second : nullptr;
}

void FakeDriver::end(FakeProcess& process) {
    process.alive = false;
    for (const auto& known : std::exchange(process.objects, {}))
        if (const auto object = known.lock())
            object->queue_death_notices();
}

std::shared_ptr<FakeObject> FakeDriver::make(FakeProcess& process, Handler handler) {
    auto object = std::make_shared<FakeObject>(*this, process, std::move(handler));
    process.objects.push_back(object);
    return object;
}

void FakeDriver::send(FakeProcess& sender, std::uint32_t code, Parcel request, OnReply on_reply) {
    const auto transaction = std::make_shared<Transaction>();
    transaction->request = std::move(request);
    transaction->call = {code, 0, sender.id.pid, sender.uid, Reader(transaction->request)};
    transaction->on_reply = std::move(on_reply);
    queue_.emplace_back(transaction);
    if (!manager_)
        fail_all();
}

void FakeDriver::run_locked(const std::function<void(manager::ContainerManager&)>& action) {
    action(*manager_);
    is_closing_ ? fail_all() : manager_->send_due();
}

void FakeDriver::fail_all() {
    manager_ = nullptr;
    is_closing_ = false;
    jobs_.clear();
    std::list<TransactionRef> failed = std::exchange(waiting_, {});
    for (const auto& item : std::exchange(queue_, {}))
        if (const auto* transaction = std::get_if<TransactionRef>(&item))
            failed.push_back(*transaction);
    for (const TransactionRef& transaction : failed) {
        Reply dead(Status::dead_object);
        transaction->on_reply(dead);
    }
}

void FakeDriver::serve(const TransactionRef& transaction) {
    run_locked([&](manager::ContainerManager& manager) {
        auto parcel = std::make_unique<Parcel>();
        const auto status = manager.serve(transaction->call, *parcel, transaction->pending);
        if (!status || is_closing_)
            return waiting_.push_back(transaction);
        Reply reply = status == Status::ok ? Reply(std::move(parcel)) : Reply(*status);
        transaction->on_reply(reply);
    });
}

void FakeDriver::read_next() {
    const auto item = std::move(queue_.front());
    queue_.pop_front();
    if (const auto* transaction = std::get_if<TransactionRef>(&item))
        serve(*transaction);
    else if (const DeathWatch handler = std::get<1>(item).lock())
        run_locked([&](auto&) { (*handler)(); });
}

void FakeDriver::advance(std::list<StartedJob>::iterator started) {
    const std::shared_ptr<manager::Job> job = started->job;
    if (!std::exchange(started->has_run, true))
        return job->run();
    jobs_.erase(started);
    run_locked([&](auto&) { job->complete(); });
}

bool FakeDriver::step() {
    if (is_stopped)
        return false;
    std::vector<Action> due;
    if (!queue_.empty() && manager_)
        due.emplace_back([this] { read_next(); });
    for (auto at = waiting_.begin(); at != waiting_.end(); ++at)
        if ((*at)->pending.progress.can_resume(now_))
            due.emplace_back([this, at] {
                const TransactionRef transaction = *at;
                waiting_.erase(at);
                serve(transaction);
            });
    for (auto at = jobs_.begin(); at != jobs_.end(); ++at)
        if (!blocks(*at->job))
            due.emplace_back([this, at] { advance(at); });
    add_due(due);
    if (due.empty())
        return false;
    due[random() % due.size()]();
    return true;
}

void FakeDriver::sleep(Clock::duration time) {
    constexpr Clock::duration tick = manager::ContainerManager::tick_interval;
    for (; time.count() > 0; time -= tick) {
        now_ += std::min(time, tick);
        if (manager_ && !is_stopped)
            run_locked([](manager::ContainerManager& manager) { manager.tick(); });
        settle();
    }
}

} // namespace condroid::test
