// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/current_policy.h"

namespace condroid::manager {

CurrentPolicy::CurrentPolicy(Boundary& boundary, OnChange on_change)
    : boundary_(boundary), on_change_(std::move(on_change)),
      empty_(std::make_shared<const PolicyView>(PolicyTable(Policy()).cells())) {}

void CurrentPolicy::follow() {
    const std::shared_ptr<const PolicyView>& fresh = boundary_.policy();
    Ended ended;
    for (int id = 1; fresh && id <= CONDROID_MAX_ID; ++id)
        ended[id] = last_loaded_->has_ended_by(*fresh, id);
    on_change_(fresh ? *fresh : *empty_, ended);
    // After `unload`, a mapping of the table itself would keep that in the kernel.
    last_loaded_ = fresh ? fresh : std::make_shared<const PolicyView>(last_loaded_->cells());
    followed_ = fresh;
    ++version_;
}

} // namespace condroid::manager
