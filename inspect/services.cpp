// SPDX-License-Identifier: Apache-2.0
#include "inspect/services.h"

#include "binder/manager_control.h"
#include "inspect/devices.h"
#include "inspect/observer.h"
#include "policy/policy_table.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fmt/core.h>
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

/// Under `manager --containers`, every container finds the service `manager` without a share.
bool is_own_manager_service(const std::string& device, const std::string& name) {
    return name == binder::manager_name && knows_containers(device);
}

/// The containers whose lookups may lead to a service: its owner, and those that a share names.
std::set<int> possible_viewers(const RegisteredService& service,
                               std::span<const Share> owners_shares, const Policy& policy) {
    std::set<int> viewers{service.owner};
    for (const Share& share : owners_shares) {
        if (!pattern_matches(share.pattern, service.plain_name))
            continue;
        viewers.insert(share.to);
        if (share.to == CONDROID_EVERYONE)
            for (const auto& [id, container] : policy.containers())
                viewers.insert(id);
    }
    std::erase_if(viewers, [&](int id) { return !policy.find(id); });
    return viewers;
}

bool is_relayed(const std::optional<Share>& share, int container) {
    return share && share->relay && share->from != container;
}

/// What decides whether a container finds a relayed share. It is read once for a whole command.
struct RelayConditions {
    explicit RelayConditions(const std::string& device)
        : has_relays(knows_containers(device)), front(front_container()) {}

    /// Says what keeps a container from the share's service, if anything does.
    std::optional<std::string> obstacle(const Share& share, int container) const {
        if (!has_relays)
            return "the share is relayed, and only `manager --containers` starts relays";
        if (share.relay.value().front && front != container)
            return fmt::format("only the front container finds it; run `condroid-bpf switch {}`",
                               container);
        return std::nullopt;
    }

    bool has_relays;
    std::optional<int> front;
};

Explanation refusal(const char* reason) {
    return {.rule = Explanation::Rule::refusal, .verdict = "refused", .reason = reason};
}

Explanation apply_rules(LoadState load_state, const Policy& policy, const std::string& name,
                        int container) {
    using Rule = Explanation::Rule;
    if (container == CONDROID_HOST)
        return {.rule = Rule::host, .verdict = "host", .resolved = name};
    if (load_state == LoadState::none)
        return {.rule = Rule::not_loaded, .verdict = "unchanged", .resolved = name};
    if (load_state == LoadState::detached)
        return refusal("not_attached");

    const auto found = PolicyTable(policy).resolve(name, container);
    if (!found) {
        const bool ascii = std::ranges::all_of(name, [](char c) { return (c & 0x80) == 0; });
        return refusal(ascii && !name.empty() ? "name_too_long" : "bad_name");
    }
    return {.rule = found->share ? Rule::share : Rule::own,
            .share = found->share,
            .verdict = found->owner == container             ? "private"
                       : is_relayed(found->share, container) ? "relayed"
                                                             : "shared",
            .resolved = found->registered};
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
            manager.check("condroid.probe");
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
    const bool renamed = load_state_of(device) != LoadState::none;
    const PolicyTable table(policy);

    std::map<int, std::vector<Share>> shares_from;
    for (const auto& [key, share] : policy.shares())
        shares_from[share.from].push_back(share);

    std::optional<RelayConditions> conditions;
    std::vector<RegisteredService> services;
    for (const std::string& name : names) {
        RegisteredService service{name, name};
        if (renamed)
            std::tie(service.plain_name, service.owner) = split_registered_name(name);
        if (!renamed || is_own_manager_service(device, name))
            for (const auto& [id, container] : policy.containers())
                service.visible_to.push_back(id);
        else
            for (const int id : possible_viewers(service, shares_from[service.owner], policy))
                if (const auto found = table.resolve(service.plain_name, id);
                    found && found->registered == name) {
                    const bool relayed = is_relayed(found->share, id);
                    if (relayed && !conditions)
                        conditions.emplace(device);
                    if (relayed && conditions.value().obstacle(found->share.value(), id))
                        continue;
                    service.visible_to.push_back(id);
                    if (relayed)
                        service.relayed_to.push_back(id);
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
    const LoadState load_state = load_state_of(device);
    Explanation result = apply_rules(load_state, policy, name, container);
    if (container != CONDROID_HOST && is_own_manager_service(device, name))
        result = {.rule = Explanation::Rule::share,
                  .share = Share{name},
                  .verdict = "shared",
                  .resolved = name};
    if (!result.resolved)
        return result;
    if (const auto fallback = PolicyTable(policy).resolve(name, CONDROID_TO_HOST);
        container == CONDROID_HOST && load_state == LoadState::attached && fallback &&
        fallback->share && std::ranges::count(client.list(), name) == 0)
        result = {.rule = Explanation::Rule::share,
                  .share = fallback->share,
                  .verdict = "host",
                  .resolved = fallback->registered};
    result.exists = client.manager.check(*result.resolved) != nullptr;
    if (load_state != LoadState::none)
        result.owner = split_registered_name(*result.resolved).second;
    if (const Container* owner = policy.find(result.owner))
        result.freeze = freeze_of(owner->binding);
    if (is_relayed(result.share, container))
        result.obstacle = RelayConditions(device).obstacle(result.share.value(), container);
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
