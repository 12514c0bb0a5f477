// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/policy_view.h"

namespace condroid::manager {

PolicyView::PolicyView(Mapped<const condroid_cell> table) : table_(std::move(table)) {
    for (const condroid_cell& cell : entries_of(cells())) {
        if (is_share(cell)) {
            shares_[cell.to].push_back(&cell);
            if (cell.id == relayed_owner && !relayed_)
                relayed_ = std::make_unique<Relayed>(Relayed{decode_policy(cells())});
            if (cell.id == relayed_owner)
                relayed_->shares.emplace(&cell, relayed_->table.share_in(cell));
            share_owners_.insert(owner_in(cell));
        } else if (cell.kind != CONDROID_CELL_EMPTY) {
            containers_.at(cell.id) = &cell;
        }
    }
}

const condroid_cell* PolicyView::cell_of(int container) const {
    return container >= 0 && container <= CONDROID_MAX_ID ? containers_[container] : nullptr;
}

bool PolicyView::has_ended_by(const PolicyView& later, int container) const {
    const condroid_cell* before = cell_of(container);
    const condroid_cell* after = later.cell_of(container);
    return before && !(after && is_same_container(*before, *after));
}

std::span<const condroid_cell* const> PolicyView::shares_to(int to) const {
    const auto found = shares_.find(to);
    if (found == shares_.end())
        return {};
    return found->second;
}

std::optional<Binding> PolicyView::binding_of(int container) const {
    const condroid_cell* cell = cell_of(container);
    if (!cell)
        return std::nullopt;
    Binding binding = binding_in(*cell);
    if (binding.kind == Binding::Kind::pid_namespace && binding.init.pid == 0)
        return decode_policy(cells()).containers().at(container).binding;
    return binding;
}

} // namespace condroid::manager
