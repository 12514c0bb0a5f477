// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/owed_notices.h"

#include <algorithm>
#include <thread>

namespace condroid::manager {
namespace {

/// Lets the requests that have come meanwhile go first.
class Pause : public Job {
public:
    Pause() : Job(Kind::turn) {}

private:
    void perform() override { std::this_thread::sleep_for(std::chrono::microseconds(200)); }
    void apply(const std::exception_ptr&) override {}
};

} // namespace

void OwedNotices::follow_relays() {
    const RelayPool::News& news = pool_.news();
    if (news.empty())
        return;
    std::multimap<pid_t, const RelayRecord*> ended;
    for (const RelayRecord& record : news.ended)
        ended.emplace(record.route.client.pid, &record);

    directory_.announce_again([&](const std::string& key, const Caller& watcher) {
        const auto [first, last] = ended.equal_range(watcher.pid);
        const bool is_front = watcher.container == news.front;
        const Share* share =
            is_front || first != last ? shares_.share_of(watcher.container, key) : nullptr;
        return share && ((is_front && share->relay.value().front) ||
                         std::any_of(first, last, [&](const auto& relay) {
                             return relay.second->names.contains(split_registered_name(key).first);
                         }));
    });
    pool_.clear_news();
}

/// A relay is made for the process that the watcher is now. Returns nothing if it has to wait, or
/// if that process has ended or left its container.
std::optional<Caller> OwedNotices::identify(const Caller& watcher, Progress& progress) {
    const Sender sender = policy_.classify(watcher.pid);
    if (sender.error || sender.container != watcher.container ||
        (watcher.start_time != 0 && watcher.start_time != sender.process.start_time))
        return std::nullopt;
    const std::optional<uid_t> uid = system_.reader.uid_of(watcher.pid);
    return uid ? container_info_.identify(sender, *uid, progress) : std::nullopt;
}

bool OwedNotices::try_to_send(Entry& entry) noexcept {
    const auto find = [&] { return entry.notice.lock(); };
    if (!find())
        return true;
    Caller watcher = find()->watch.caller;
    Progress& progress = entry.progress;
    try {
        progress.resume();
        // This can bring a new policy, under which the watch may end.
        const std::optional<Caller> now = shares_.share_of(watcher.container, find()->key)
                                              ? identify(watcher, progress)
                                              : watcher;
        if (const auto notice = find(); notice && now)
            directory_.send_owed(*notice, *now, progress);
        if (progress.awaited())
            return false;
    } catch (const std::exception& error) {
        progress.shortfall = shortfall_of(error);
        log_.note(watcher.container, error);
    }
    if (progress.shortfall != Progress::Shortfall::none)
        system_.boundary.count(watcher.container, CONDROID_CALLBACK_DROPPED);
    if (const auto notice = find())
        notice->watch.owed.reset();
    return true;
}

bool OwedNotices::send() {
    for (auto& fresh = directory_.new_owed(); !fresh.empty(); fresh.pop_front())
        entries_.push_back({fresh.front()});
    const Clock::time_point now = backlog_.now();
    auto entry = entries_.begin();
    for (std::size_t attempts = 0; entry != entries_.end() && attempts < notices_per_step;) {
        const bool is_due = entry->progress.can_resume(now);
        attempts += is_due && !entry->notice.expired();
        entry = is_due && try_to_send(*entry) ? entries_.erase(entry) : std::next(entry);
    }
    if (entry != entries_.end() && (!pause_ || pause_->is_done())) {
        auto pause = std::make_shared<Pause>();
        backlog_.submit({}, pause);
        pause_ = std::move(pause);
    }
    return entry == entries_.end();
}

} // namespace condroid::manager
