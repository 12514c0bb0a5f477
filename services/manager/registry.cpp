// SPDX-License-Identifier: Apache-2.0
#include "services/manager/registry.h"

namespace condroid::services {
namespace {

/// Callers choose the masks, so the listings that are kept need a bound.
constexpr std::size_t max_listings = 16;

} // namespace

void Registry::add(const std::string& name, Service service) {
    const auto [place, is_new] = entries_.try_emplace(name);
    Entry& entry = place->second;
    if (is_new) {
        entry.age = ++names_added_;
        by_age_.emplace(entry.age, place);
    }
    entry.watch = service.binder->on_death([this, name] { remove(name); });
    entry.service = std::move(service);
    listings_.clear();
}

void Registry::remove(const std::string& name) {
    const auto place = entries_.find(name);
    if (place == entries_.end())
        return;
    by_age_.erase(place->second.age);
    entries_.erase(place);
    listings_.clear();
}

const Service* Registry::find(const std::string& name) const {
    const auto place = entries_.find(name);
    return place == entries_.end() ? nullptr : &place->second.service;
}

const Service* Registry::find_for(uid_t uid, const std::string& name) const {
    const Service* service = find(name);
    return service && (service->allow_isolated || !is_isolated_uid(uid)) ? service : nullptr;
}

const std::vector<const std::string*>& Registry::newest_first(std::uint32_t dump_priority) {
    if (const auto kept = listings_.find(dump_priority); kept != listings_.end())
        return kept->second;
    if (listings_.size() == max_listings)
        listings_.clear();
    std::vector<const std::string*>& names = listings_[dump_priority];
    for (const auto& [age, place] : by_age_)
        if (place->second.service.dump_priority & dump_priority)
            names.push_back(&place->first);
    return names;
}

} // namespace condroid::services
