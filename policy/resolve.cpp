// SPDX-License-Identifier: Apache-2.0
#include "policy/resolve.h"

#include "policy/policy_table.h"

namespace condroid {
namespace {

Lookup service_of(int owner, std::string_view name, condroid_verdict verdict) {
    Lookup found{verdict, owner, registered_name(name, owner)};
    if (found.registered.size() > CONDROID_MAX_NAME)
        found = {CONDROID_NAME_TOO_LONG};
    return found;
}

} // namespace

const Share* ShareTable::relayed_share(const condroid_cell& cell) const {
    return cell.id == relayed_owner ? &with_options.at({pattern_in(cell), cell.to}) : nullptr;
}

Lookup resolve(const ShareTable& table, std::string_view name, int container,
               std::optional<binder::Release> release) {
    if (container == CONDROID_HOST)
        return {CONDROID_FROM_HOST, CONDROID_HOST, std::string(name)};
    // From Android 11 on, a manager is also a service. Every such container gets the one manager's.
    if (name == binder::manager_name && release && !is_legacy(*release))
        return {CONDROID_SHARED, CONDROID_HOST, std::string(name)};
    if (!is_renamable(name))
        return {CONDROID_BAD_NAME};

    const condroid_cell* share =
        container == CONDROID_SELF_TEST ? nullptr : find_share(table.cells, name, container);
    const int owner = share ? table.owner_in(*share) : container;
    const Share* relayed = owner == container ? nullptr : table.relayed_share(*share);
    Lookup found = service_of(owner, name,
                              owner == container ? CONDROID_PRIVATE
                              : relayed          ? CONDROID_RELAYED
                                                 : CONDROID_SHARED);
    if (!found.is_refused()) {
        found.share = share;
        found.relayed = relayed;
    }
    return found;
}

Lookup resolve_own(std::string_view name, int container) {
    if (container == CONDROID_HOST)
        return {CONDROID_FROM_HOST, CONDROID_HOST, std::string(name)};
    return is_renamable(name) ? service_of(container, name, CONDROID_PRIVATE)
                              : Lookup{CONDROID_BAD_NAME};
}

std::optional<Lookup> host_fallback(const ShareTable& table, std::string_view name) {
    const condroid_cell* share = find_share(table.cells, name, CONDROID_TO_HOST);
    if (!share)
        return std::nullopt;
    const int owner = table.owner_in(*share);
    return Lookup{CONDROID_FROM_HOST, owner, registered_name(name, owner), share};
}

} // namespace condroid
