// SPDX-License-Identifier: Apache-2.0
#include "inspect/lookup_rules.h"

#include "policy/stack_sync.h"

#include <fmt/core.h>

namespace condroid {

LookupRules::LookupRules(const std::string& device, const Policy& policy)
    : policy_(policy), load_state_(load_state_of(device)) {
    if (const auto status = status_of(device); status && status->attached() && status->judges)
        own_release_ = status->release;
}

std::optional<binder::Release> LookupRules::release_of(int container) {
    if (!own_release_)
        return std::nullopt;
    if (!releases_)
        releases_ = container_releases(policy_, [](const std::string&) {});
    const std::optional<binder::Release> release = (*releases_)[container].release;
    return release ? release : own_release_;
}

// Reading the containers' releases takes time, and only one name depends on them.
Lookup LookupRules::resolve(std::string_view name, int container) {
    return condroid::resolve(table_.shares(), name, container,
                             name == binder::manager_name ? release_of(container) : own_release_);
}

std::optional<std::string> LookupRules::obstacle(const Lookup& lookup, int container) {
    if (!lookup.relayed)
        return std::nullopt;
    if (!knows_containers())
        return "the share is relayed, and only `manager --containers` starts relays";
    if (!lookup.relayed->relay.value().front)
        return std::nullopt;
    if (!front_)
        front_.emplace(front_container());
    if (*front_ == container)
        return std::nullopt;
    return fmt::format("only the front container finds it; run `condroid-bpf switch {}`",
                       container);
}

} // namespace condroid
