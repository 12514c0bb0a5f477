// SPDX-License-Identifier: Apache-2.0
#include "inspect/services.h"

#include "binder/manager_control.h"
#include "binder/probe_name.h"
#include "inspect/devices.h"
#include "inspect/lookup_rules.h"

#include <algorithm>
#include <set>

namespace condroid {
namespace {

/// The largest mapping that the driver allows.
constexpr std::size_t buffer_size = 4 << 20;

/// Opens the device once, so that a missing one gets the message that `doctor` has for it.
const std::string& checked(const std::string& path) {
    open_binder_device(path);
    return path;
}

bool knows_containers(const std::string& device) {
    const auto status = status_of(device);
    return status && status->attached() && status->judges;
}

/// The containers whose lookups may lead to a service, so that not all need be tried: its owner,
/// and those that a share names. Any may find the manager itself.
std::set<int> possible_viewers(const RegisteredService& service,
                               std::span<const Share> owners_shares, const Policy& policy) {
    std::set<int> viewers{service.owner};
    bool all = service.name == binder::manager_name;
    for (const Share& share : owners_shares)
        if (pattern_matches(share.pattern, service.plain_name)) {
            viewers.insert(share.to);
            all |= share.to == CONDROID_EVERYONE;
        }
    if (all)
        for (const auto& [id, container] : policy.containers())
            viewers.insert(id);
    std::erase_if(viewers, [&](int id) { return !policy.find(id); });
    return viewers;
}

const char* name_of(condroid_verdict verdict) {
    return std::ranges::find(all_counters(), verdict, &Counter::index)->name;
}

Explanation refusal(condroid_verdict reason) {
    return {.rule = Explanation::Rule::refusal, .verdict = "refused", .reason = name_of(reason)};
}

Explanation apply_rules(LookupRules& rules, const std::string& name, int container) {
    using Rule = Explanation::Rule;
    if (container == CONDROID_HOST)
        return {.rule = Rule::host, .verdict = "host", .resolved = name};
    if (rules.load_state() == LoadState::none)
        return {.rule = Rule::not_loaded, .verdict = "unchanged", .resolved = name};
    if (rules.load_state() == LoadState::detached)
        return refusal(CONDROID_NOT_ATTACHED);

    const Lookup found = rules.resolve(name, container);
    if (found.is_refused())
        return refusal(found.verdict);
    // The manager's own service is shown as if the host shared it.
    const auto share = found.share                ? rules.table().share_in(*found.share)
                       : found.owner != container ? Share{name}
                                                  : std::optional<Share>();
    return {.rule = share ? Rule::share : Rule::own,
            .share = share,
            .verdict = name_of(found.verdict),
            .resolved = found.registered,
            .obstacle = rules.obstacle(found, container)};
}

} // namespace

ManagerClient::ManagerClient(const std::string& path)
    : device(checked(path), buffer_size), manager(device, std::nullopt, inspection_timeout) {}

// Another manager would log the request for a page as an error.
std::vector<std::string> ManagerClient::list() {
    auto names = knows_containers(device.path()) ? binder::list_in_pages(device, inspection_timeout)
                                                 : std::nullopt;
    if (!names)
        return list_names(manager);
    std::ranges::sort(*names);
    return std::move(*names);
}

std::vector<std::string> list_names(binder::ServiceManager& manager) {
    std::vector<std::string> names = manager.list();
    // Up to Android 10, the same status ends a list and refuses it. A lookup tells them apart.
    if (names.empty() && is_legacy(manager.family().release)) {
        try {
            manager.check(binder::probe_name);
        } catch (const binder::CallError& error) {
            if (error.status() != binder::Status::refused)
                throw;
            throw binder::CallError("the service manager refused the list of services",
                                    "`condroid-bpf status` on the host counts refusals by their "
                                    "reasons; if a release was given, leave it out",
                                    error.status());
        }
    }
    std::ranges::sort(names);
    return names;
}

std::string_view empty_list_caveat(binder::ServiceManager& manager) {
    return is_legacy(manager.family().release)
               ? "; up to Android 10, a list that SELinux denies looks the same"
               : "";
}

std::vector<RegisteredService> list_services(const std::string& device, const Policy& policy) {
    ManagerClient client(device);
    const std::vector<std::string> names = client.list();
    LookupRules rules(device, policy);

    std::map<int, std::vector<Share>> shares_from;
    for (const auto& [key, share] : policy.shares())
        shares_from[share.from].push_back(share);

    std::vector<RegisteredService> services;
    for (const std::string& name : names) {
        RegisteredService service{name, name};
        if (rules.load_state() == LoadState::none) {
            for (const auto& [id, container] : policy.containers())
                service.visible_to.push_back(id);
        } else {
            std::tie(service.plain_name, service.owner) = split_registered_name(name);
            for (const int id : possible_viewers(service, shares_from[service.owner], policy)) {
                const Lookup found = rules.resolve(service.plain_name, id);
                if (found.registered != name || rules.obstacle(found, id))
                    continue;
                service.visible_to.push_back(id);
                if (found.relayed)
                    service.relayed_to.push_back(id);
            }
        }
        services.push_back(std::move(service));
    }
    return services;
}

const char* to_string(Explanation::Rule rule) {
    constexpr std::array names{"host", "own", "share", "not_loaded", "refusal"};
    return names.at(static_cast<std::size_t>(rule));
}

Explanation explain_lookup(const std::string& device, const Policy& policy, const std::string& name,
                           int container) {
    ManagerClient client(device);
    LookupRules rules(device, policy);
    Explanation result = apply_rules(rules, name, container);
    if (!result.resolved)
        return result;
    if (const auto fallback = host_fallback(rules.table().shares(), name);
        container == CONDROID_HOST && rules.load_state() == LoadState::attached && fallback &&
        std::ranges::count(client.list(), name) == 0)
        result = {.rule = Explanation::Rule::share,
                  .share = rules.table().share_in(*fallback->share),
                  .verdict = "host",
                  .resolved = fallback->registered};
    result.exists = client.manager.check(*result.resolved) != nullptr;
    if (rules.load_state() != LoadState::none)
        result.owner = split_registered_name(*result.resolved).second;
    if (const Container* owner = policy.find(result.owner))
        result.freeze = freeze_of(owner->binding);
    result.exists &= !result.obstacle;
    if (result.exists || result.obstacle)
        return result;
    for (const std::string& registered : client.list())
        if (const auto [plain, owner] = split_registered_name(registered); plain == name)
            result.offered_by.push_back(owner);
    std::ranges::sort(result.offered_by);
    return result;
}

} // namespace condroid
