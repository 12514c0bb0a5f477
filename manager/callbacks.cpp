// SPDX-License-Identifier: Apache-2.0
#include "manager/callbacks.h"

namespace condroid::manager {

Callbacks::Lists::value_type& Callbacks::add(const std::string& key, const Caller& caller,
                                             const binder::BinderRef& object, Charge charge) {
    // All that allocates comes first, in containers of its own.
    List added;
    added.push_back({caller, object, std::move(charge), ++last_serial_});
    std::map<std::uint64_t, Position> unwatched{{last_serial_, {}}};
    Group& group = groups_[{caller.container, caller.pid}];
    const Position position{lists_.try_emplace(key).first, added.begin()};

    position.list->second.splice(position.list->second.end(), added);
    unwatched.begin()->second = position;
    group.unwatched.merge(unwatched);
    try {
        watch_more(group);
    } catch (const std::bad_alloc&) {
        erase(position);
        throw;
    }
    return *position.list;
}

void Callbacks::watch_more(Group& group) {
    while (group.watched < max_watched && !group.unwatched.empty()) {
        const Position next = group.unwatched.begin()->second;
        next.callback->watch = next.callback->binder->on_death([this, next] { erase(next); });
        group.unwatched.erase(group.unwatched.begin());
        ++group.watched;
    }
}

bool Callbacks::erase(Position position) noexcept {
    const Caller& caller = position.callback->caller;
    const auto group = groups_.find({caller.container, caller.pid});
    if (group->second.unwatched.erase(position.callback->serial) == 0)
        --group->second.watched;
    try {
        watch_more(group->second);
    } catch (const std::bad_alloc&) {
        // The next change to the group tries again.
    }
    if (group->second.watched == 0 && group->second.unwatched.empty())
        groups_.erase(group);

    position.list->second.erase(position.callback);
    if (!position.list->second.empty())
        return false;
    lists_.erase(position.list);
    return true;
}

bool Callbacks::remove(const std::string& key, const binder::Binder* object) {
    const auto list = lists_.find(key);
    if (list == lists_.end())
        return false;
    bool found = false;
    for (auto next = list->second.begin(); next != list->second.end();)
        if (const auto callback = next++; callback->binder.get() == object) {
            found = true;
            if (erase({list, callback}))
                break;
        }
    return found;
}

void Callbacks::remove_container(int container) noexcept {
    std::erase_if(groups_, [&](const auto& group) { return group.first.first == container; });
    for (auto list = lists_.begin(); list != lists_.end();) {
        list->second.remove_if(
            [&](const Callback& one) { return one.caller.container == container; });
        list = list->second.empty() ? lists_.erase(list) : std::next(list);
    }
}

} // namespace condroid::manager
