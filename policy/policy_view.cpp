// SPDX-License-Identifier: Apache-2.0
#include "policy/policy_view.h"

namespace condroid {

PolicyView::PolicyView(Mapped<const condroid_cell> table)
    : storage_(std::move(table)), cells_(std::get<0>(storage_).entries()) {
    build_indexes();
}

PolicyView::PolicyView(std::span<const condroid_cell> cells)
    : storage_(std::vector(cells.begin(), cells.end())), cells_(std::get<1>(storage_)) {
    build_indexes();
}

void PolicyView::build_indexes() {
    for (const condroid_cell& cell : entries_of(cells())) {
        if (is_share(cell)) {
            shares_[cell.to].push_back(&cell);
            if (cell.id == relayed_owner && !has_relayed_shares())
                relayed_ = decode_policy(cells());
            share_owners_.insert(shares().owner_in(cell));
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

} // namespace condroid
