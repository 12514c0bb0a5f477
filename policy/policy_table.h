// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "bpf/rules/name.h"
#include "policy/resolve.h"

#include <span>
#include <vector>

namespace condroid {

/// A Lookup that is not refused, with its share decoded.
struct Resolution {
    int owner = CONDROID_HOST;
    std::string registered;     ///< the name that the manager is asked for
    std::optional<Share> share; ///< the share that matched; none for the container's own service
};

/// A policy in the form that the BPF programs read. Its layout is in bpf/condroid.h.
class PolicyTable {
public:
    /// `earlier` is the table that this one replaces.
    explicit PolicyTable(const Policy& policy, std::uint32_t generation = 0,
                         std::span<const condroid_cell> earlier = {});

    std::span<const condroid_cell> cells() const { return cells_; }
    ShareTable shares() const { return {cells_, with_options_}; }
    /// What condroid::resolve() gives behind the probes. Returns nothing if the name is refused.
    std::optional<Resolution> resolve(std::string_view name, int container) const;

    /// The share in a cell of this table, or of another that was built from the same policy.
    Share share_in(const condroid_cell& cell) const;

private:
    std::vector<condroid_cell> cells_;
    Policy::Shares with_options_;
};

/// Returns the share that decides what `name` means to `to`, or null. It runs the programs' code.
const condroid_cell* find_share(std::span<const condroid_cell> cells, std::string_view name,
                                int to);
/// The cells of the hash table, empty ones included.
std::span<const condroid_cell> entries_of(std::span<const condroid_cell> cells);
/// The binding in a container's cell, without a cgroup's path. The init's pid may be 0 for unknown.
Binding binding_in(const condroid_cell& cell);
/// Compares the cells of one id in two tables. Returns false if the container was rebound in
/// between, or was removed and added again.
bool is_same_container(const condroid_cell& earlier, const condroid_cell& later);
bool is_share(const condroid_cell& cell);
/// The name, or the prefix and `*`, in a share's cell.
std::string pattern_in(const condroid_cell& cell);
/// The release that the user has set for the container in this cell, if any.
std::optional<binder::Release> release_in(const condroid_cell& cell);
/// The HALs that the host serves to the container in this cell.
Hardware hardware_in(const condroid_cell& cell);
/// Whether a container may use these characters in a service name. The length is not checked.
bool is_renamable(std::string_view name);

/// The policy that a table was built from.
Policy decode_policy(std::span<const condroid_cell> cells);

/// Copies at most CONDROID_MAX_NAME bytes of `text`.
service_name to_service_name(std::string_view text);
/// The name under which the manager holds `owner`'s service: "phone.c3".
std::string registered_name(std::string_view plain, int owner);
/// The reverse of registered_name(): returns the plain name and the owner.
std::pair<std::string, int> split_registered_name(std::string_view registered);

} // namespace condroid
