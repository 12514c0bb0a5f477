// SPDX-License-Identifier: Apache-2.0
#include "manager/registry.h"

namespace condroid::manager {

Service& Registry::add(const std::string& name, Service service) {
    const auto [position, is_new] = entries_.try_emplace(name);
    Entry& entry = position->second;
    ++changes_;
    if (is_new) {
        entry.age = changes_;
        by_age_.emplace(entry.age, position);
    }
    entry.watch = service.binder->on_death([this, name] { remove(name); });
    return entry.service = std::move(service);
}

void Registry::remove(const std::string& name) {
    const auto found = entries_.find(name);
    if (found == entries_.end())
        return;
    by_age_.erase(found->second.age);
    entries_.erase(found);
    ++changes_;
}

Service* Registry::find(const std::string& name) {
    const auto found = entries_.find(name);
    return found == entries_.end() ? nullptr : &found->second.service;
}

} // namespace condroid::manager
