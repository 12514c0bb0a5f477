// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/quota.h"
#include "manager/request.h"

#include <map>
#include <sys/types.h>
#include <unordered_map>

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

/// Some of the keys of one owner, which is a container or 0 for the host.
struct KeyRange {
    int owner = 0;
    std::string text;
    bool is_prefix = true; ///< otherwise `text` is a whole key
};

/// The registered services, by key. An entry is removed when its service dies. Entries are kept
/// by owner, so that the work on one owner's does not grow with the others'.
class Registry {
public:
    struct Entry {
        std::string_view key;
        int owner = 0;
        Service service;
        std::uint64_t sequence = 0; ///< higher for a key that was first registered later
        binder::DeathWatch watch;
        Charge charge;
    };
    using Selection = std::vector<const Entry*>;

    Registry() = default;
    Registry(const Registry&) = delete;
    Registry& operator=(const Registry&) = delete;

    /// A key must always be given the same owner. If this throws, nothing has changed.
    Service& add(int owner, const std::string& key, Service service, Charge charge = {});
    void remove(std::string_view key) noexcept;
    void remove_owner(int owner) noexcept;

    Service* find(std::string_view key);
    /// Sorted by key, each entry once.
    Selection select(std::span<const KeyRange> ranges) const;
    Selection select_all() const;
    /// All entries, in the order in which their keys were first registered.
    Selection select_oldest_first() const;
    /// Up to `count` entries that follow `key` in the order of owners, then of keys.
    Selection select_after(int owner, std::string_view key, std::size_t count) const;

    std::size_t size() const noexcept { return by_key_.size(); }
    std::size_t size_of(int owner) const noexcept {
        const auto entries = by_owner_.find(owner);
        return entries == by_owner_.end() ? 0 : entries->second.size();
    }
    /// Differs after each change.
    std::uint64_t version() const noexcept { return changes_; }

private:
    std::map<int, std::map<std::string, Entry, std::less<>>> by_owner_;
    std::unordered_map<std::string_view, Entry*> by_key_;
    std::uint64_t changes_ = 0;
};

} // namespace condroid::manager
