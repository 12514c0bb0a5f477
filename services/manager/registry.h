// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/binder.h"

#include <map>
#include <sys/types.h>

namespace condroid::services {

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
    pid_t pid = 0;
};

/// The registered names. A name goes when its service dies.
class Registry {
public:
    Registry() = default;
    Registry(const Registry&) = delete;
    Registry& operator=(const Registry&) = delete;

    /// A name that is replaced keeps its age.
    void add(const std::string& name, Service service);
    void remove(const std::string& name);

    const Service* find(const std::string& name) const;
    /// As find(), but an isolated process sees only the services that allow it.
    const Service* find_for(uid_t uid, const std::string& name) const;

    /// Calls `visit(name, service)` in the order of the names.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (const auto& [name, entry] : entries_)
            visit(name, entry.service);
    }
    std::size_t size() const noexcept { return entries_.size(); }

    /// The names with any of the given priorities, newest first. Kept until the next change.
    const std::vector<const std::string*>& newest_first(std::uint32_t dump_priority);

private:
    struct Entry {
        Service service;
        std::uint64_t age = 0;
        binder::DeathWatch watch;
    };
    using Entries = std::map<std::string, Entry>;

    Entries entries_;
    std::uint64_t names_added_ = 0;
    std::map<std::uint64_t, Entries::const_iterator, std::greater<>> by_age_;
    std::map<std::uint32_t, std::vector<const std::string*>> listings_;
};

} // namespace condroid::services
