// SPDX-License-Identifier: Apache-2.0
#include "config/apply.h"

#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

namespace condroid {

Plan apply_config(const Config& config, const ApplyOptions& options) {
    const Lock lock;
    const bool was_loaded = pins::in_force();
    const Policy live = was_loaded ? read_policy() : parked_policy();
    Cgroups cgroups(options.dry_run);
    Plan plan(config, was_loaded ? std::optional(read_status()) : std::nullopt, live, cgroups,
              options.force);
    if (options.dry_run)
        return plan;

    if (plan.load)
        for (std::string& warning : load(*plan.load))
            plan.notes.push_back(std::move(warning));
    try {
        edit_policy([&](Policy& policy) { policy = plan.policy; });
    } catch (const Error&) {
        if (!was_loaded)
            unload(true);
        throw;
    }
    cgroups.keep();
    return plan;
}

} // namespace condroid
