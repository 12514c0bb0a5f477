// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

#include <span>

/// The rule of lookup in user space, for the manager and the commands alike. It finds shares with
/// the BPF programs' own code, in bpf/rules/.
namespace condroid {

/// The `id` in the cell of a relayed share. It is no container's, so the probes and a manager
/// without relays miss, and never hand out the service itself. The real owner is in the table's
/// text.
inline constexpr int relayed_owner = CONDROID_TO_HOST + 1;

/// The shares of a policy's table.
struct ShareTable {
    /// The share in a cell if it is relayed, or else null.
    const Share* relayed_share(const condroid_cell& cell) const;
    /// Whose service the share in a cell leads to.
    int owner_in(const condroid_cell& cell) const {
        return cell.id == relayed_owner ? relayed_share(cell)->from : cell.id;
    }

    std::span<const condroid_cell> cells;
    /// At least the relayed shares, whose cells have no room for their owner and options.
    const Policy::Shares& with_options;
};

/// What a lookup leads to.
struct Lookup {
    bool is_refused() const { return verdict >= CONDROID_FIRST_REFUSAL; }

    condroid_verdict verdict;
    int owner = CONDROID_HOST;
    /// The name under which the manager holds the service; empty if the name is refused.
    std::string registered;
    /// The cell of the share that has matched, or null.
    const condroid_cell* share = nullptr;
    /// That share, if the verdict is CONDROID_RELAYED.
    const Share* relayed = nullptr;
};

/// Resolves a name that a container, or the host, looks up. `release` is the one in which `manager
/// --containers` answers that container. There is none under any other manager.
Lookup resolve(const ShareTable& table, std::string_view name, int container,
               std::optional<binder::Release> release = std::nullopt);
/// Resolves a name that a container adds, which no share can make another's.
Lookup resolve_own(std::string_view name, int container);
/// What the host gets for a name while it has no such service itself, if anything is shared so.
std::optional<Lookup> host_fallback(const ShareTable& table, std::string_view name);

} // namespace condroid
