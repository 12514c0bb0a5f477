// SPDX-License-Identifier: Apache-2.0
#include "inspect/services.h"

#include "inspect/devices.h"
#include "inspect/observer.h"
#include "policy/policy_table.h"

#include <algorithm>

namespace condroid {
namespace {

/// The largest mapping that the driver allows.
constexpr std::size_t buffer_size = 4 << 20;

/// Opens the device once, so that a missing one gets the message that `doctor` has for it.
const std::string& checked(const std::string& path) {
    open_binder_device(path);
    return path;
}

/// Under `manager --containers`, every container finds the service `manager` without a share.
bool is_own_manager_service(const std::string& device, const std::string& name) {
    if (name != binder::manager_name)
        return false;
    const auto status = status_of(device);
    return status && status->attached() && status->judges;
}

Explanation refusal(const char* reason) {
    return {.rule = Explanation::Rule::refusal, .verdict = "refused", .reason = reason};
}

Explanation apply_rules(Interception interception, const Policy& policy, const std::string& name,
                        int container) {
    using Rule = Explanation::Rule;
    if (container == CONDROID_HOST)
        return {.rule = Rule::host, .verdict = "host", .resolved = name};
    if (interception == Interception::none)
        return {.rule = Rule::not_loaded, .verdict = "unchanged", .resolved = name};
    if (interception == Interception::detached)
        return refusal("not_attached");

    const auto found = PolicyTable(policy).resolve(name, container);
    if (!found) {
        const bool ascii = std::ranges::all_of(name, [](char c) { return (c & 0x80) == 0; });
        return refusal(ascii && !name.empty() ? "name_too_long" : "bad_name");
    }
    return {.rule = found->share ? Rule::share : Rule::own,
            .share = found->share,
            .verdict = found->owner == container ? "private" : "shared",
            .resolved = found->registered};
}

} // namespace

ManagerClient::ManagerClient(const std::string& path)
    : device(checked(path), buffer_size), manager(device, std::nullopt, inspection_timeout) {}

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
    const std::vector<std::string> names = list_names(client.manager);
    const bool renamed = interception_of(device) != Interception::none;
    const PolicyTable table(policy);

    std::vector<RegisteredService> services;
    for (const std::string& name : names) {
        RegisteredService service{name, name};
        if (renamed)
            std::tie(service.plain_name, service.owner) = split_registered_name(name);
        const bool visible_to_all = !renamed || is_own_manager_service(device, name);
        for (const auto& [id, container] : policy.containers()) {
            const auto found = table.resolve(service.plain_name, id);
            if (visible_to_all || (found && found->registered == name))
                service.visible_to.push_back(id);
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
    const Interception interception = interception_of(device);
    Explanation result = apply_rules(interception, policy, name, container);
    if (container != CONDROID_HOST && is_own_manager_service(device, name))
        result = {.rule = Explanation::Rule::share,
                  .share = Share{name},
                  .verdict = "shared",
                  .resolved = name};
    if (!result.resolved)
        return result;
    if (const auto fallback = PolicyTable(policy).resolve(name, CONDROID_TO_HOST);
        container == CONDROID_HOST && interception == Interception::attached && fallback &&
        fallback->share && std::ranges::count(client.manager.list(), name) == 0)
        result = {.rule = Explanation::Rule::share,
                  .share = fallback->share,
                  .verdict = "host",
                  .resolved = fallback->registered};
    result.exists = client.manager.check(*result.resolved) != nullptr;
    if (interception != Interception::none)
        result.owner = split_registered_name(*result.resolved).second;
    if (const Container* owner = policy.find(result.owner))
        result.freeze = freeze_of(owner->binding);
    if (result.exists)
        return result;
    for (const std::string& registered : list_names(client.manager))
        if (const auto [plain, owner] = split_registered_name(registered); plain == name)
            result.offered_by.push_back(owner);
    std::ranges::sort(result.offered_by);
    return result;
}

} // namespace condroid
