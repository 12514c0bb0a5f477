// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy_table.h"

#include <set>

/// The list of running relays, one file each under /run/condroid/relays. It is kept outside the
/// manager, so that a command can end relays while no manager runs, and so that the next manager
/// knows them.
namespace condroid {

/// What decides which relay a lookup gets. Names with the same route share one relay, so that a
/// server sees one pid for a client of several of its services.
struct RelayRoute {
    Process client;
    int container = 0;
    int owner = CONDROID_HOST;
    RelayOptions options;
    /// The client's, as its container numbers it. A record of version 0.3 has none.
    std::optional<uid_t> uid;

    bool operator==(const RelayRoute&) const = default;
};

struct RelayRecord {
    Process relay;
    RelayRoute route;
    std::uint64_t device = 0; ///< the number of the binder device
    /// The id of the cgroup or namespace that the client's container was bound to.
    std::uint64_t binding = 0;
    /// The names whose services it has been given.
    std::set<std::string> names;
    /// The checkPermission call about the client. It is empty if the share needs no permission.
    std::vector<std::uint32_t> permission_request;

    /// Whether the policy still relays each of the names on this route.
    bool is_allowed_by(const Policy& policy, const ShareTable& table) const;
    /// Creates or replaces the file. Throws Error.
    void save() const;
    void remove() const noexcept;
};

/// The folder is made if it is missing. Throws Error.
std::string make_relays_folder();

/// Every record, also of a relay that has ended. One that is damaged names only its relay, and no
/// policy allows it. Throws Error.
std::vector<RelayRecord> recorded_relays();
/// The relays that are running. The files of the others are removed. Throws Error.
std::vector<RelayRecord> running_relays();

/// Kills the relays that the policy does not allow. No call passes through them from then on. Their
/// end is awaited once the Lock has been released, and an Error is thrown then if one does not end.
void end_withdrawn_relays(const Policy& policy);
/// The same for the relays that follow the front and belong to another container than `front`.
void end_relays_behind(std::optional<int> front);

} // namespace condroid
