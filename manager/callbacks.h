// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/quota.h"
#include "manager/request.h"

#include <map>

namespace condroid::manager {

struct Callback {
    Caller caller; ///< who registered it
    binder::BinderRef binder;
    binder::DeathWatch watch;
    Charge charge;

    void send(const binder::Parcel& message) const {
        binder->call(binder::callback_code, message, {.flags = TF_ONE_WAY | TF_ACCEPT_FDS});
    }
};

/// The objects to call about each key. An object is removed when it dies.
class Callbacks {
public:
    using Lists = std::map<std::string, std::vector<Callback>>;

    Callbacks() = default;
    Callbacks(const Callbacks&) = delete;
    Callbacks& operator=(const Callbacks&) = delete;

    const Callback& add(const std::string& key, const Caller& caller,
                        const binder::BinderRef& object, Charge charge) {
        const auto on_death = [this, key, address = object.get()] { remove(key, address); };
        return lists_[key].emplace_back(
            Callback{caller, object, object->on_death(on_death), std::move(charge)});
    }

    /// Returns false if the object was not there.
    bool remove(const std::string& key, const binder::Binder* object) {
        const auto list = lists_.find(key);
        if (list == lists_.end())
            return false;
        const std::size_t removed = std::erase_if(
            list->second, [&](const Callback& other) { return other.binder.get() == object; });
        if (list->second.empty())
            lists_.erase(list);
        return removed > 0;
    }

    /// Removes all that the processes of a container have registered.
    void remove_container(int container) noexcept {
        for (auto list = lists_.begin(); list != lists_.end();) {
            std::erase_if(list->second,
                          [&](const Callback& one) { return one.caller.container == container; });
            list = list->second.empty() ? lists_.erase(list) : std::next(list);
        }
    }

    std::span<const Callback> of(const std::string& key) const {
        const auto list = lists_.find(key);
        return list == lists_.end() ? std::span<const Callback>() : list->second;
    }
    const Lists& all() const noexcept { return lists_; }

private:
    Lists lists_;
};

} // namespace condroid::manager
