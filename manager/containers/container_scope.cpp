// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_scope.h"

#include "base/text.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

using namespace binder;

constexpr uid_t first_desktop_uid = 1000;

} // namespace

std::pair<condroid_verdict, int> ContainerScope::resolve(Request& request) const {
    const Caller& caller = request.caller;
    const Argument kind = row_of(request.method).first;
    const bool seeks = kind == Argument::sought_name;
    if (caller.container == CONDROID_HOST) {
        request.key = request.name;
        if (auto fallback = seeks ? host_fallback(policy_->shares(), request.name) : std::nullopt)
            request.fallback = std::move(fallback->registered);
        return {CONDROID_FROM_HOST, CONDROID_HOST};
    }
    if (!seeks && kind != Argument::owned_name)
        return {kind == Argument::none ? CONDROID_FILTERED : CONDROID_UNCHANGED, CONDROID_HOST};

    Lookup found =
        seeks ? look_up(caller, request.name) : resolve_own(request.name, caller.container);
    request.key = std::move(found.registered);
    return {found.verdict, found.owner};
}

int ContainerScope::owner_of_key(std::string_view key) const {
    return split_registered_name(key).second;
}

std::vector<KeyRange> ContainerScope::visible_ranges(int container) const {
    std::vector<KeyRange> ranges{{container}, {CONDROID_HOST, std::string(manager_name), false}};
    for (const int to : {container, CONDROID_EVERYONE})
        for (const condroid_cell* share : policy_->shares_to(to)) {
            const std::string_view text(share->text.bytes, share->length);
            const bool is_prefix = share->kind == CONDROID_CELL_PREFIX;
            const int owner = policy_->shares().owner_in(*share);
            ranges.push_back(
                {owner, is_prefix ? std::string(text) : registered_name(text, owner), is_prefix});
        }
    return ranges;
}

std::optional<std::string> ContainerScope::visible_name(const Caller& caller,
                                                        const std::string& key) {
    if (caller.container == CONDROID_HOST)
        return key;
    std::string plain = split_registered_name(key).first;
    const Lookup found = look_up(caller, plain);
    if (found.registered != key || relays_.is_hidden(found.relayed, caller.container))
        return std::nullopt;
    return plain;
}

std::optional<std::string> ContainerScope::host_alias(const std::string& key) {
    auto [plain, owner] = split_registered_name(key);
    const auto fallback = host_fallback(policy_->shares(), plain);
    if (owner == CONDROID_HOST || !fallback || fallback->owner != owner)
        return std::nullopt;
    return std::move(plain);
}

// A watcher that is not in front loses nothing: it is notified when it comes there.
void ContainerScope::withheld(int container, const std::string& key) {
    if (!relays_.is_hidden(relays_.share_of(container, key), container))
        system_.boundary.count(container, CONDROID_CALLBACK_DROPPED);
}

// Any user of the host may add a service, as Waydroid's session does. A desktop user may not
// replace another user's, or add one in a container's name.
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

// The image may have a HAL of its own where the hook does not see it, as in an APEX.
bool ContainerScope::is_reserved(const Request& request) const {
    return policy_->hardware_of(request.caller.container).serves(request.name) &&
           !is_worker(request.caller);
}

void ContainerScope::add_refused(const Request& request, std::string_view why) {
    const Caller& caller = request.caller;
    const char* fix = is_reserved(request)
                          ? "ask for no such hardware, if the container is to use its own"
                      : request.stability == Stability::vintf
                          ? "add it as a user of the system, and declare it in a VINTF manifest"
                          : "add it as a user of the system, under a valid name of its own";
    log_.note(caller.container,
              Error(fmt::format("refused to add '{}' for pid {}, uid {}: {}",
                                printable(request.name.substr(0, max_name_length)), caller.pid,
                                caller.uid, why),
                    fix),
              RateLimitedLog::Topic::refusal);
}

bool ContainerScope::check_quota(const Request& request, Resource resource) {
    const Caller& caller = request.caller;
    const Account account = Account::of(caller.container, caller.uid);
    if (quotas_.has_room(account, resource) ||
        (is_worker(caller) && policy_->hardware_of(caller.container).serves(request.name)))
        return true;
    request.progress->shortfall = Progress::Shortfall::quota;
    log_.note(caller.container, quota_error(account, resource));
    return false;
}

// The record matters only after a crash, so a full /run must not keep every Android from booting.
// A worker needs none, since it registers again by itself.
Charge ContainerScope::charge(const Caller& caller, Resource resource) {
    Charge charge = quotas_.charge(Account::of(caller.container, caller.uid), resource);
    try {
        if (resource == Resource::names && caller.container <= CONDROID_MAX_ID &&
            !is_worker(caller))
            charge.keep(
                system_.inits.record_server(caller.container, {caller.pid, caller.start_time}));
    } catch (const Error& error) {
        log_.note(caller.container, error);
    }
    return charge;
}

// The count is at least that of the names and shares which the list goes through.
bool ContainerScope::take_turn(const Request& request, const Registry& registry) {
    const Caller& caller = request.caller;
    std::size_t names = registry.size();
    if (caller.container != CONDROID_HOST) {
        std::size_t shares = 0;
        std::size_t visible = registry.size_of(caller.container);
        for (const int to : {caller.container, CONDROID_EVERYONE})
            for (const condroid_cell* share : policy_->shares_to(to)) {
                ++shares;
                if (share->kind == CONDROID_CELL_PREFIX)
                    visible += registry.size_of(policy_->shares().owner_in(*share));
            }
        names = shares + std::min(names, visible);
    }
    return pacer_.take_turn(Account::of(caller.container, caller.uid), names, *request.progress);
}

void ContainerScope::start(const std::string& key, const Caller& caller) {
    if (relays_.is_hidden(relays_.share_of(caller.container, key), caller.container))
        return;
    const auto [plain, owner] = split_registered_name(key);
    if (policy_->cell_of(owner))
        system_.inits.start_service(caller.container, owner, plain);
}

const Declaration* ContainerScope::declared_by(int container, const std::string& name) const {
    const android::Vintf* manifests = container_info_.manifests_of(container);
    return manifests ? manifests->find(name) : nullptr;
}

// A HAL that is declared and absent hangs system_server. So this declares none where a share leads
// the container's lookups elsewhere.
const Declaration* ContainerScope::served_by_host(int container, const std::string& name) const {
    static const Declaration plain;
    return name != shell_service && policy_->hardware_of(container).serves(name) &&
                   condroid::resolve(policy_->shares(), name, container).owner == container
               ? &plain
               : nullptr;
}

bool ContainerScope::accepts_vintf(const Request& request) {
    return is_worker(request.caller) || declared_by(request.caller.container, request.name);
}

const Declaration* ContainerScope::declaration(const Caller& caller, const std::string& name) {
    if (const Declaration* served = served_by_host(caller.container, name))
        return served;
    const Declaration* own = declared_by(caller.container, name);
    if (own || caller.container == CONDROID_HOST)
        return own;
    const Lookup found = look_up(caller, name);
    return found.share ? declared_by(found.owner, name) : nullptr;
}

std::optional<std::string> ContainerScope::accessor(const Request& request) {
    const Declaration* entry = declared_by(request.caller.container, request.name);
    if (!entry || entry->accessor.empty() || served_by_host(request.caller.container, request.name))
        return std::nullopt;
    return look_up(request.caller, entry->accessor).registered;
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
    for (const HalRow& row : hal_table) {
        const std::string name(row.service);
        if (const Declaration* entry = served_by_host(caller.container, name);
            entry && wanted(name, *entry))
            names.push_back(name);
    }
    gather(caller.container);
    if (caller.container != CONDROID_HOST)
        for (const int owner : policy_->share_owners())
            if (owner != caller.container)
                gather(owner);
    return names;
}

} // namespace condroid::manager
