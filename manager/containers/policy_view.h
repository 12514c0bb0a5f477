// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/mapped.h"
#include "policy/policy_table.h"

#include <memory>
#include <set>

namespace condroid::manager {

/// One version of the policy's table, mapped, with the indexes that a manager needs. Any thread may
/// use it.
class PolicyView {
public:
    /// The cells have no room for a relayed share's owner and options, so those are decoded.
    struct Relayed {
        Policy policy;
        PolicyTable table{policy};
        std::map<const condroid_cell*, Share> shares;
    };

    explicit PolicyView(Mapped<const condroid_cell> table);

    std::span<const condroid_cell> cells() const { return table_.entries(); }
    std::uint32_t generation() const { return table_->header.generation; }

    /// The cell that binds a container, or null.
    const condroid_cell* cell_of(int container) const;
    /// Whether a container of this view is gone from a later one, or is other processes there.
    bool has_ended_by(const PolicyView& later, int container) const;
    /// The cells of the shares with this `to`.
    std::span<const condroid_cell* const> shares_to(int to) const;
    /// Null unless the policy has a relayed share.
    const Relayed* relayed() const { return relayed_.get(); }
    /// The share in a cell if it is relayed, or else null.
    const Share* relayed_share(const condroid_cell& cell) const {
        return cell.id == relayed_owner ? &relayed_->shares.at(&cell) : nullptr;
    }
    /// Whose service the share in a cell leads to.
    int owner_in(const condroid_cell& cell) const {
        return cell.id == relayed_owner ? relayed_share(cell)->from : cell.id;
    }
    /// The containers, and the host, that share anything.
    const std::set<int>& share_owners() const { return share_owners_; }

    /// Throws Error. It can take long for a table that an earlier version wrote, so it should be
    /// called without the manager's lock.
    std::optional<Binding> binding_of(int container) const;

private:
    Mapped<const condroid_cell> table_;
    std::array<const condroid_cell*, CONDROID_MAX_ID + 1> containers_{};
    std::map<int, std::vector<const condroid_cell*>> shares_;
    std::set<int> share_owners_;
    std::unique_ptr<Relayed> relayed_;
};

} // namespace condroid::manager
