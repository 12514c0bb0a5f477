// SPDX-License-Identifier: Apache-2.0
#include "manager/registry.h"

namespace condroid::manager {

Service& Registry::add(const std::string& name, Service service) {
    const auto [place, is_new] = entries_.try_emplace(name);
    Entry& entry = place->second;
    ++changes_;
    if (is_new) {
        entry.age = changes_;
        by_age_.emplace(entry.age, place);
    }
    entry.watch = service.binder->on_death([this, name] { remove(name); });
    return entry.service = std::move(service);
}

void Registry::remove(const std::string& name) {
    const auto place = entries_.find(name);
    if (place == entries_.end())
        return;
    by_age_.erase(place->second.age);
    entries_.erase(place);
    ++changes_;
}

Service* Registry::find(const std::string& name) {
    const auto place = entries_.find(name);
    return place == entries_.end() ? nullptr : &place->second.service;
}

} // namespace condroid::manager
