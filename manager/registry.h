// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/request.h"

#include <map>
#include <sys/types.h>

namespace condroid::manager {

/// Android's rules by user id, which hold in every release.
constexpr bool is_app_uid(uid_t uid) {
    return uid % 100000 >= 10000;
}

constexpr bool is_isolated_uid(uid_t uid) {
    return uid % 100000 >= 90000;
}

struct Service {
    binder::BinderRef binder;
    binder::Stability stability = binder::Stability::system;
    bool allow_isolated = false;
    std::uint32_t dump_priority = binder::dump_priority_default;
    Caller adder;
    // See clients.h.
    bool has_clients = false; ///< as the service was last told
    bool guarantee_client = false;
};

/// The registered names. A name goes when its service dies.
class Registry {
public:
    Registry() = default;
    Registry(const Registry&) = delete;
    Registry& operator=(const Registry&) = delete;

    /// A name that is replaced keeps its position in the order of registration.
    Service& add(const std::string& name, Service service);
    void remove(const std::string& name);

    Service* find(const std::string& name);

    /// Calls `visit(name, service)` in the order of the names.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (const auto& [name, entry] : entries_)
            visit(name, entry.service);
    }
    template <typename Visit>
    void for_each_newest_first(Visit visit) const {
        for (const auto& [age, found] : by_age_)
            visit(found->first, found->second.service);
    }
    /// Differs after each change.
    std::uint64_t version() const noexcept { return changes_; }

private:
    struct Entry {
        Service service;
        std::uint64_t age = 0;
        binder::DeathWatch watch;
    };
    using Entries = std::map<std::string, Entry>;

    Entries entries_;
    std::uint64_t changes_ = 0;
    std::map<std::uint64_t, Entries::const_iterator, std::greater<>> by_age_;
};

} // namespace condroid::manager
