// SPDX-License-Identifier: Apache-2.0
#include "config/apply.h"

#include "binder/device.h"
#include "config/last_good.h"
#include "config/relay_options.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <set>

namespace condroid {
namespace {

/// A share that is in force already is not checked again, so that the rest of the file still
/// applies.
void check_new_relays(const Config& config, const Policy& live, bool loaded) {
    std::vector<std::string> devices = loaded ? loaded_paths() : std::vector<std::string>();
    for (const Config::DeviceEntry& entry : config.devices)
        if (std::ranges::count(devices, entry.options.path) == 0)
            devices.push_back(entry.options.path);
    if (devices.empty())
        devices.emplace_back(binder::default_device);

    std::set<bool> checked; // by `front`, which is all that the check looks at
    const auto check = [&](const Config::ShareEntry& entry, int to) {
        const Share& share = entry.share;
        const auto present = live.shares().find({share.pattern, to});
        if (share.relay &&
            (present == live.shares().end() || present->second.relay != share.relay) &&
            checked.insert(share.relay->front).second)
            entry.where.blame([&] { require_relay_support(*share.relay, devices); });
    };
    for (const Config::ShareEntry& entry : config.shares)
        check(entry, entry.share.to);
    for (const Config::PodShareEntry& entry : config.pod_shares) {
        const auto pod = std::ranges::find_if(
            live.containers(), [&](const auto& one) { return one.second.matches(entry.pods); });
        check(entry, pod == live.containers().end() ? CONDROID_EVERYONE : pod->first);
    }
}

} // namespace

Plan apply_config(const Config& config, const ApplyOptions& options) {
    const std::vector<DeclaredFeed> feeds = read_declared_feeds(config, options.prepare_feed);
    const Lock lock;
    const bool was_loaded = pins::in_force();
    const Policy live = was_loaded ? read_policy() : parked_policy();
    Cgroups cgroups(options.dry_run);
    Plan plan(config, was_loaded ? std::optional(read_status()) : std::nullopt, live, cgroups,
              options.force, feeds);
    check_new_relays(config, live, was_loaded);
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
    try {
        remember_applied(config);
    } catch (const Error& error) {
        plan.notes.push_back(std::string("hooks have no copy of the file to fall back on: ") +
                             error.what());
    }
    return plan;
}

} // namespace condroid
