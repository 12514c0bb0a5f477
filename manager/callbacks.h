// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/quota.h"
#include "manager/request.h"

#include <list>
#include <map>

namespace condroid::manager {

struct Callback;

/// A notification that a watcher is still to be sent. It gives the service of the moment at which
/// it is sent, so a watcher is owed at most one.
struct OwedNotice {
    const std::string& key;
    Callback& watch;
};

struct Callback {
    Caller caller; ///< who registered it
    binder::BinderRef binder;
    Charge charge;
    binder::DeathWatch watch;
    std::shared_ptr<OwedNotice> owed;

    void send(const binder::Parcel& message) const {
        binder->call(binder::callback_code, message, {.flags = TF_ONE_WAY | TF_ACCEPT_FDS});
    }
};

/// The objects to call about each key. An object is removed when it dies, in constant time.
class Callbacks {
public:
    using List = std::list<Callback>;
    using Lists = std::map<std::string, List>;

    Callbacks() = default;
    Callbacks(const Callbacks&) = delete;
    Callbacks& operator=(const Callbacks&) = delete;

    /// Returns the key's list, which ends with the new callback.
    Lists::value_type& add(const std::string& key, const Caller& caller,
                           const binder::BinderRef& object, Charge charge) {
        List added;
        added.push_back({caller, object, std::move(charge)});
        const auto list = lists_.try_emplace(key).first;
        try {
            added.front().watch = object->on_death([this, list, position = added.begin()] {
                list->second.erase(position);
                drop_if_empty(list);
            });
        } catch (const std::bad_alloc&) {
            drop_if_empty(list);
            throw;
        }
        list->second.splice(list->second.end(), added);
        return *list;
    }

    /// Returns false if the object was not there.
    bool remove(const std::string& key, const binder::Binder* object) {
        const auto list = lists_.find(key);
        if (list == lists_.end())
            return false;
        const std::size_t removed = list->second.remove_if(
            [&](const Callback& other) { return other.binder.get() == object; });
        drop_if_empty(list);
        return removed > 0;
    }

    /// Removes all that the processes of a container have registered.
    void remove_container(int container) noexcept {
        for (auto list = lists_.begin(); list != lists_.end();) {
            list->second.remove_if(
                [&](const Callback& one) { return one.caller.container == container; });
            drop_if_empty(list++);
        }
    }

    /// The key's list, which is never empty, or null.
    Lists::value_type* find(const std::string& key) {
        const auto list = lists_.find(key);
        return list == lists_.end() ? nullptr : &*list;
    }
    auto begin() noexcept { return lists_.begin(); }
    auto end() noexcept { return lists_.end(); }
    bool empty() const noexcept { return lists_.empty(); }

private:
    void drop_if_empty(Lists::iterator list) noexcept {
        if (list->second.empty())
            lists_.erase(list);
    }

    Lists lists_;
};

} // namespace condroid::manager
