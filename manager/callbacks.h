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
    std::uint64_t serial = 0;
    binder::DeathWatch watch;
    std::shared_ptr<OwedNotice> owed;

    void send(const binder::Parcel& message) const {
        binder->call(binder::callback_code, message, {.flags = TF_ONE_WAY | TF_ACCEPT_FDS});
    }
};

/// The objects to call about each key. An object is removed when it dies.
///
/// The driver queues one death notice for each object, ahead of all later requests. So notices are
/// asked for only for a few of one process's objects at a time, and for the next as each goes. The
/// end of a process with thousands then lets other requests through in between.
class Callbacks {
public:
    using List = std::list<Callback>;
    using Lists = std::map<std::string, List>;

    static constexpr std::size_t max_watched = 64;

    Callbacks() = default;
    Callbacks(const Callbacks&) = delete;
    Callbacks& operator=(const Callbacks&) = delete;

    /// Returns the key's list, which ends with the new callback. If this throws, nothing has
    /// changed.
    Lists::value_type& add(const std::string& key, const Caller& caller,
                           const binder::BinderRef& object, Charge charge);
    /// Returns false if the object was not there.
    bool remove(const std::string& key, const binder::Binder* object);
    /// Removes all that the processes of a container have registered.
    void remove_container(int container) noexcept;

    /// The key's list, which is never empty, or null.
    Lists::value_type* find(const std::string& key) {
        const auto list = lists_.find(key);
        return list == lists_.end() ? nullptr : &*list;
    }
    auto begin() noexcept { return lists_.begin(); }
    auto end() noexcept { return lists_.end(); }
    bool empty() const noexcept { return lists_.empty(); }

private:
    struct Position {
        Lists::iterator list;
        List::iterator callback;
    };
    /// The callbacks of one process.
    struct Group {
        std::size_t watched = 0;
        /// The others, by their serial numbers.
        std::map<std::uint64_t, Position> unwatched;
    };

    void watch_more(Group& group);
    /// Returns true if it was the last of its list, which has gone too.
    bool erase(Position position) noexcept;

    Lists lists_;
    /// By container and pid.
    std::map<std::pair<int, pid_t>, Group> groups_;
    std::uint64_t last_serial_ = 0;
};

} // namespace condroid::manager
