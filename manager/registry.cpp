// SPDX-License-Identifier: Apache-2.0
#include "manager/registry.h"

#include <algorithm>

namespace condroid::manager {

Service& Registry::add(int owner, const std::string& key, Service service, Charge charge) {
    binder::DeathWatch watch = service.binder->on_death([this, key] { remove(key); });
    auto& entries = by_owner_[owner];
    const auto [position, is_new] = entries.try_emplace(key);
    Entry& entry = position->second;
    if (is_new) {
        entry = {.key = position->first, .owner = owner, .sequence = changes_};
        try {
            by_key_.emplace(entry.key, &entry);
        } catch (const std::bad_alloc&) {
            entries.erase(position);
            throw;
        }
    }
    ++changes_;
    entry.watch = std::move(watch);
    entry.charge = std::move(charge);
    return entry.service = std::move(service);
}

void Registry::remove(std::string_view key) noexcept {
    const auto found = by_key_.find(key);
    if (found == by_key_.end())
        return;
    auto& entries = by_owner_.find(found->second->owner)->second;
    by_key_.erase(found);
    entries.erase(entries.find(key));
    ++changes_;
}

void Registry::remove_owner(int owner) noexcept {
    const auto entries = by_owner_.find(owner);
    if (entries == by_owner_.end())
        return;
    for (const auto& [key, entry] : entries->second)
        by_key_.erase(key);
    by_owner_.erase(entries);
    ++changes_;
}

Service* Registry::find(std::string_view key) {
    const auto found = by_key_.find(key);
    return found == by_key_.end() ? nullptr : &found->second->service;
}

Registry::Selection Registry::select(std::span<const KeyRange> ranges) const {
    Selection selection;
    for (const KeyRange& range : ranges) {
        const auto entries = by_owner_.find(range.owner);
        if (entries == by_owner_.end())
            continue;
        for (auto at = entries->second.lower_bound(range.text);
             at != entries->second.end() &&
             (range.is_prefix ? at->first.starts_with(range.text) : at->first == range.text);
             ++at)
            selection.push_back(&at->second);
    }
    if (ranges.size() > 1) {
        std::ranges::sort(selection, {}, &Entry::key);
        selection.erase(std::unique(selection.begin(), selection.end()), selection.end());
    }
    return selection;
}

Registry::Selection Registry::select_all() const {
    std::vector<KeyRange> ranges;
    ranges.reserve(by_owner_.size());
    for (const auto& [owner, entries] : by_owner_)
        ranges.push_back({owner});
    return select(ranges);
}

Registry::Selection Registry::select_oldest_first() const {
    Selection selection;
    selection.reserve(size());
    for (const auto& [key, entry] : by_key_)
        selection.push_back(entry);
    std::ranges::sort(selection, {}, &Entry::sequence);
    return selection;
}

Registry::Selection Registry::select_after(int owner, std::string_view key,
                                           std::size_t count) const {
    Selection selection;
    for (auto group = by_owner_.lower_bound(owner); group != by_owner_.end(); ++group) {
        const auto& entries = group->second;
        for (auto at = group->first == owner ? entries.upper_bound(key) : entries.begin();
             at != entries.end(); ++at) {
            if (selection.size() == count)
                return selection;
            selection.push_back(&at->second);
        }
    }
    return selection;
}

} // namespace condroid::manager
