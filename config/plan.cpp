// SPDX-License-Identifier: Apache-2.0
#include "config/plan.h"

#include "binder/device.h"
#include "config/borrowed_servers.h"
#include "config/share_file.h"
#include "config/share_notes.h"
#include "loader/host/checks.h"

#include <algorithm>
#include <fmt/core.h>
#include <set>

namespace condroid {
namespace {

bool same_device(const std::string& one, const std::string& other) {
    std::error_code ignored;
    const auto resolved = std::filesystem::canonical(one, ignored);
    return !resolved.empty() && resolved == std::filesystem::canonical(other, ignored);
}

std::string describe(const DeviceOptions& device) {
    return device.release ? fmt::format("Android {}", to_string(*device.release))
                          : "release found by probing";
}

std::string describe(const Container& container) {
    return container.binding.describe() +
           (container.name.empty() ? "" : ", named " + container.name) +
           (container.release ? fmt::format(", Android {}", to_string(*container.release)) : "");
}

std::string describe(const Share& share) {
    const std::string options = describe_options(share);
    return fmt::format("from {} to {}{}{}", describe_owner(share.from),
                       describe_recipient(share.to), options.empty() ? "" : ", ", options);
}

std::string describe(const Feed& feed) {
    return describe_source(feed.source) + (feed.front ? ", front" : "");
}

std::string subject_of(int id, const Container&) {
    return std::to_string(id);
}

std::string subject_of(const Policy::Shares::key_type&, const Share& share) {
    return share.pattern;
}

std::string subject_of(const Policy::Feeds::key_type& key, const Feed& feed) {
    return fmt::format("{} to {}", name_of(key.first), describe_recipient(key.second, feed));
}

bool alike(const Feed& one, const Feed& other) {
    return one.id == other.id && one.pods == other.pods;
}

bool alike(const Container& one, const Container& other) {
    return one.name == other.name && one.release == other.release &&
           one.binding.same_as(other.binding);
}

bool alike(const Share& one, const Share& other) {
    return one.from == other.from && one.relay == other.relay && one.keep_own == other.keep_own;
}

template <typename Map>
void compare_maps(const char* kind, const Map& before, const Map& after,
                  std::vector<Change>& changes) {
    for (const auto& [key, old] : before)
        if (!after.contains(key))
            changes.push_back({"remove", kind, subject_of(key, old), describe(old)});
    for (const auto& [key, wanted] : after) {
        const auto old = before.find(key);
        if (old == before.end())
            changes.push_back({"add", kind, subject_of(key, wanted), describe(wanted)});
        else if (!alike(old->second, wanted))
            changes.push_back({"change", kind, subject_of(key, wanted), describe(wanted)});
    }
}

/// The container that an entry declares, or nothing while the entry only reserves the id.
std::optional<Container> declared_container(int id, const Config::ContainerEntry& entry,
                                            const Container* live, Cgroups& cgroups) {
    if (entry.cgroup.empty()) {
        if (!live || live->origin == Origin::file || is_left_over(*live))
            return std::nullopt;
        if (!entry.pods.empty() && !live->matches(entry.pods))
            throw Error(fmt::format("container {} is running, and is no pod {}", id, entry.pods),
                        "declare another id; `auto` takes the lowest, so choose a high one");
        Container kept = *live;
        kept.name = entry.name.empty() ? live->name : entry.name;
        kept.release = entry.release ? entry.release : live->release;
        return kept;
    }
    Container made{id, entry.name, cgroups.bind(entry), Origin::file, "", entry.release};
    if (live && live->origin == Origin::run && live->binding.same_as(made.binding))
        made.origin = Origin::run;
    return made;
}

} // namespace

Plan::Plan(const Config& config, const std::optional<Status>& status, const Policy& live,
           Cgroups& cgroups, bool force, const std::vector<DeclaredFeed>& feeds) {
    plan_devices(config, status);
    keep_absent(live);
    plan_containers(config, live, cgroups, force);
    std::ranges::move(plan_feeds(policy, config, feeds, live), std::back_inserter(notes));
    plan_shares(config, live);
    compare(live);
}

void Plan::plan_devices(const Config& config, const std::optional<Status>& status) {
    const std::vector<DeviceStatus> loaded = status ? status->devices : std::vector<DeviceStatus>();
    LoadOptions options{.strict = config.strict};
    for (const Config::DeviceEntry& entry : config.devices) {
        const DeviceOptions& device = entry.options;
        entry.where.blame([&] { open_binder_device(device.path); });
        const auto now = std::ranges::find_if(loaded, [&](const DeviceStatus& other) {
            return same_device(device.path, other.path);
        });
        const bool is_new = now == loaded.end();
        if (is_new || (!now->attached() && now->manager_pid != 0) || now->is_open() ||
            (device.release && (device.release != now->release || !now->release_forced))) {
            options.devices.push_back(device);
            changes.push_back({is_new ? "add" : "change", "device", device.path, describe(device)});
        }
    }
    if (!status && config.devices.empty())
        changes.push_back({"add", "device", binder::default_device, describe(DeviceOptions())});
    if (config.strict && config.strict != (status && status->strict))
        changes.push_back({"change", "strict", *config.strict ? "on" : "off", ""});
    if (status && status->format != CONDROID_FORMAT)
        changes.push_back({"change", "programs", "upgraded", ""});
    if (!changes.empty())
        load = options;

    for (const DeviceStatus& device : loaded)
        if (!config.devices.empty() && std::ranges::none_of(config.devices, [&](const auto& entry) {
                return same_device(entry.options.path, device.path);
            }))
            notes.push_back(device.path + " is not in the file, and stays loaded until `unload`");
}

void Plan::plan_containers(const Config& config, const Policy& live, Cgroups& cgroups, bool force) {
    for (const auto& [id, container] : live.containers()) {
        if (container.origin == Origin::file || config.containers.contains(id) ||
            is_left_over(container))
            continue;
        policy.add_container(container);
        if (container.origin == Origin::command)
            notes.push_back(
                fmt::format("container {} is not in the file, and stays until `container rm`", id));
    }
    for (const auto& declared : config.containers) {
        const int id = declared.first;
        const Config::ContainerEntry& entry = declared.second;
        entry.where.blame([&] {
            if (const auto container = declared_container(id, entry, live.find(id), cgroups))
                policy.add_container(*container);
        });
    }
    for (const auto& [id, old] : live.containers())
        if (const Container* kept = policy.find(id);
            !force && (!kept || !kept->binding.same_as(old.binding)))
            require_no_processes(old, kept ? "moving it" : "removing it",
                                 "give the file to `condroid-bpf apply --force`");
}

// A stopped container keeps its identity, and the shares to the host that its hook made.
void Plan::keep_absent(const Policy& live) {
    Policy stopped = live;
    mark_left_overs_absent(stopped);
    for (const auto& [id, container] : stopped.absent())
        if (container.origin == Origin::hook)
            policy.add_absent(container);
    for (const auto& [key, share] : stopped.shares())
        if (share.origin == Origin::hook && policy.absent().contains(share.from))
            policy.share(share);
}

void Plan::plan_shares(const Config& config, const Policy& live) {
    for (const auto& [key, share] : live.shares())
        if (const int id = share.to == CONDROID_TO_HOST ? share.from : share.to;
            share.origin == Origin::hook && policy.find(id) &&
            policy.find(id)->origin == Origin::hook)
            policy.share(share);

    std::vector<Config::ShareEntry> entries = config.shares;
    std::ranges::move(shares_to_pods(config, policy), std::back_inserter(entries));

    std::set<int> awaited;
    for (const Config::ShareEntry& entry : entries) {
        const Share& share = entry.share;
        entry.where.blame([&] { add_declared_share(policy, config, share); });
        for (const int id : {share.from, share.to})
            if (policy.absent().contains(id))
                awaited.insert(id);
    }
    policy.prune_absent();
    for (const int id : awaited)
        notes.push_back(fmt::format("container {} does not exist yet, so its shares wait", id));

    std::set<std::string> seen;
    for (const Config::ShareEntry& entry : entries)
        if (seen.insert(entry.share.pattern).second)
            if (auto remark = remark_on_instances(policy, entry.share.pattern, entry.where))
                notes.push_back(std::move(*remark));

    std::vector<Share> declared;
    declared.reserve(entries.size());
    for (const Config::ShareEntry& entry : entries)
        declared.push_back(entry.share);
    std::ranges::move(notes_on_shares(policy, declared), std::back_inserter(notes));
    std::ranges::move(restart_notes(live, policy), std::back_inserter(notes));
}

void Plan::compare(const Policy& live) {
    compare_maps("container", live.containers(), policy.containers(), changes);
    compare_maps("share", live.shares(), policy.shares(), changes);
    compare_maps("feed", live.feeds(), policy.feeds(), changes);
}

} // namespace condroid
