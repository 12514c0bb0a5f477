// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_scope.h"

#include <algorithm>

namespace condroid::manager {
namespace {

using namespace binder;

constexpr uid_t first_desktop_uid = 1000;

} // namespace

std::pair<condroid_verdict, int> ContainerScope::resolve(Request& request) const {
    const int container = request.caller.container;
    const Argument kind = row_of(request.method).first;
    const std::string& name = request.name;
    if (container == CONDROID_HOST) {
        request.key = name;
        if (const int owner = kind == Argument::sought_name ? enforcer_.host_fallback(name) : 0)
            request.fallback = registered_name(name, owner);
        return {CONDROID_FROM_HOST, CONDROID_HOST};
    }
    if (kind != Argument::sought_name && kind != Argument::owned_name)
        return {kind == Argument::none ? CONDROID_FILTERED : CONDROID_UNCHANGED, CONDROID_HOST};

    if (!is_container_name(name))
        return {CONDROID_BAD_NAME, CONDROID_HOST};
    const int owner =
        kind == Argument::owned_name ? container : enforcer_.owner_of(name, container);
    std::string key = registered_name(name, owner);
    if (key.size() > max_name_length)
        return {CONDROID_NAME_TOO_LONG, CONDROID_HOST};
    // Each system has its manager as a service, and that is the one that it is talking to.
    if (name == manager_name && kind == Argument::sought_name &&
        !is_legacy(request.caller.dialect.release)) {
        request.key = name;
        return {CONDROID_SHARED, CONDROID_HOST};
    }
    request.key = std::move(key);
    return {owner == container ? CONDROID_PRIVATE : CONDROID_SHARED, owner};
}

std::optional<std::string> ContainerScope::visible_name(int container, const std::string& key) {
    if (container == CONDROID_HOST || key == manager_name)
        return key;
    auto [plain, owner] = split_registered_name(key);
    if (plain == manager_name || !is_container_name(plain) ||
        enforcer_.owner_of(plain, container) != owner)
        return std::nullopt;
    return std::move(plain);
}

std::optional<std::string> ContainerScope::host_alias(const std::string& key) {
    auto [plain, owner] = split_registered_name(key);
    if (owner == CONDROID_HOST || enforcer_.host_fallback(plain) != owner)
        return std::nullopt;
    return std::move(plain);
}

void ContainerScope::withheld(int container) {
    enforcer_.count(container, CONDROID_CALLBACK_DROPPED);
}

// On the host, any user's session offers services; but none in another's name, or a container's.
bool ContainerScope::may_add(const Request& request, const Service* present) {
    const Caller& caller = request.caller;
    if (caller.container != CONDROID_HOST)
        return !is_app_uid(caller.uid);
    return caller.uid < first_desktop_uid ||
           (split_registered_name(request.key).second == CONDROID_HOST &&
            (!present || present->adder.uid == caller.uid));
}

bool ContainerScope::is_isolated(const Caller& caller) const {
    return caller.container != CONDROID_HOST && is_isolated_uid(caller.uid);
}

void ContainerScope::start(const std::string& key, const Caller& caller) {
    if (const auto [plain, owner] = split_registered_name(key);
        owner != CONDROID_HOST && is_valid_service_name(plain))
        container_info_.start(owner, plain, caller.pid);
}

const Declaration* ContainerScope::declared_by(int container, const std::string& name) const {
    const android::Vintf* manifests = container_info_.manifests_of(container);
    return manifests ? manifests->find(name) : nullptr;
}

bool ContainerScope::accepts_vintf(const Request& request) {
    return declared_by(request.caller.container, request.name);
}

const Declaration* ContainerScope::declaration(const Caller& caller, const std::string& name) {
    const Declaration* own = declared_by(caller.container, name);
    if (own || caller.container == CONDROID_HOST)
        return own;
    return declared_by(enforcer_.owner_of(name, caller.container), name);
}

std::optional<std::string> ContainerScope::accessor(const Request& request) {
    const int container = request.caller.container;
    const Declaration* entry = declared_by(container, request.name);
    if (!entry || entry->accessor.empty())
        return std::nullopt;
    return registered_name(entry->accessor, container == CONDROID_HOST
                                                ? CONDROID_HOST
                                                : enforcer_.owner_of(entry->accessor, container));
}

std::vector<std::string> ContainerScope::declared(const Caller& caller, const Filter& wanted) {
    std::vector<std::string> names;
    const auto gather = [&](int owner) {
        const android::Vintf* manifests = container_info_.manifests_of(owner);
        if (!manifests)
            return;
        for (const android::Manifest& manifest : manifests->manifests())
            for (const auto& [name, entry] : manifest.entries())
                if (wanted(name, entry) && declaration(caller, name) == &entry)
                    names.push_back(name);
    };
    gather(caller.container);
    if (caller.container != CONDROID_HOST)
        for (const int owner : enforcer_.share_owners())
            if (owner != caller.container)
                gather(owner);
    return names;
}

} // namespace condroid::manager
