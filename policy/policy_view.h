// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/mapped.h"
#include "policy/policy_table.h"

#include <set>
#include <variant>

namespace condroid {

/// One version of the policy's table, with the indexes that a manager needs. Any thread may use it.
class PolicyView {
public:
    /// A view of the table in the kernel.
    explicit PolicyView(Mapped<const condroid_cell> table);
    /// A view of a copy of the cells.
    explicit PolicyView(std::span<const condroid_cell> cells);
    PolicyView(const PolicyView&) = delete;
    PolicyView& operator=(const PolicyView&) = delete;

    std::span<const condroid_cell> cells() const { return cells_; }
    std::uint32_t generation() const { return cells_.front().header.generation; }
    ShareTable shares() const { return {cells_, relayed_.shares()}; }

    /// The cell that binds a container, or null.
    const condroid_cell* cell_of(int container) const;
    Hardware hardware_of(int container) const {
        const condroid_cell* cell = cell_of(container);
        return cell ? hardware_in(*cell) : Hardware();
    }
    /// Whether a container of this view is gone from a later one, or is other processes there.
    bool has_ended_by(const PolicyView& later, int container) const;
    /// The cells of the shares with this `to`.
    std::span<const condroid_cell* const> shares_to(int to) const;
    /// The containers, and the host, that share anything.
    const std::set<int>& share_owners() const { return share_owners_; }

    bool has_relayed_shares() const { return !relayed_.shares().empty(); }
    /// The whole policy if it has a relayed share, and otherwise an empty one. Decoding takes long,
    /// and only relays need it.
    const Policy& for_relays() const { return relayed_; }

    /// Throws Error. It can take long for a table that an earlier version wrote, so it should be
    /// called without the manager's lock.
    std::optional<Binding> binding_of(int container) const;

private:
    void build_indexes();

    std::variant<Mapped<const condroid_cell>, std::vector<condroid_cell>> storage_;
    std::span<const condroid_cell> cells_;
    std::array<const condroid_cell*, CONDROID_MAX_ID + 1> containers_{};
    std::map<int, std::vector<const condroid_cell*>> shares_;
    std::set<int> share_owners_;
    Policy relayed_;
};

} // namespace condroid
