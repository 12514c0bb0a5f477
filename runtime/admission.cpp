// SPDX-License-Identifier: Apache-2.0
#include "runtime/admission.h"

#include "base/text.h"
#include "config/share_notes.h"
#include "policy/start_container.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::runtime {
namespace {

/// The container as far as its engine describes it.
Container described_by(const HookEvent& event) {
    return {.origin = Origin::hook,
            .tag = event.tag,
            .workload = event.workload,
            .engine_name = is_valid_container_name(event.engine_name) ? event.engine_name : "",
            .is_sidecar = event.is_sidecar};
}

/// The id that the container asks for, or that the configuration declares for its name or for its
/// very pod, or any_id.
int requested_id(const HookEvent& event, const Config& config) {
    if (const std::string wanted(trim(event.request.id.value_or("auto"))); wanted != "auto")
        return parse_container_id(wanted);
    if (const auto named = config.id_named(trim(event.request.name.value_or(""))))
        return *named;
    for (const auto& [id, entry] : config.containers)
        if (is_one_pod(entry.pods) && described_by(event).matches(entry.pods))
            return id;
    return any_id;
}

std::set<int> declared_ids(const Config& config) {
    std::set<int> ids;
    for (const auto& [id, entry] : config.containers)
        ids.insert(id);
    return ids;
}

std::string choose_name(int id, const HookEvent& event, const Config& config) {
    std::string wanted(trim(event.request.name.value_or("")));
    if (const auto owner = config.id_named(wanted); owner && owner != id)
        throw config.containers.at(*owner).where.error(
            fmt::format("the name '{}' belongs to container {}", wanted, *owner),
            "ask for that id, or for another name");

    const auto declared = config.containers.find(id);
    if (declared == config.containers.end())
        return wanted;
    const Config::ContainerEntry& entry = declared->second;
    if (!entry.pods.empty() && !described_by(event).matches(entry.pods))
        throw entry.where.error(fmt::format("container {}{} belongs to the pods {}", id,
                                            entry.name.empty() ? "" : ", named " + entry.name + ",",
                                            entry.pods),
                                "ask for another id and name, or for none");
    if (!entry.cgroup.empty())
        throw entry.where.error(fmt::format("container {} is declared as a cgroup", id),
                                "ask for another id, or remove that line");
    if (!wanted.empty() && !entry.name.empty() && wanted != entry.name)
        throw entry.where.error(fmt::format("container {} is named '{}'", id, entry.name),
                                "ask for that name, for none, or for another id");
    return wanted.empty() ? entry.name : wanted;
}

/// A name stays with a stopped pod while shares or feeds that were made by hand wait for it.
void check_name_is_not_awaited(const Container& started, const Policy& policy) {
    for (const auto& entry : policy.absent()) {
        const Container& earlier = entry.second;
        if (started.name.empty() || earlier.name != started.name ||
            !started.is_in_other_namespace(earlier))
            continue;
        const auto is_for_it = [&](const auto& fed) { return fed.first.second == earlier.id; };
        const auto involves_it = [&](const auto& one) { return one.second.involves(earlier.id); };
        if (std::ranges::any_of(policy.feeds(), is_for_it) ||
            std::ranges::any_of(policy.shares(), involves_it))
            throw Error(
                fmt::format("the name '{}' belongs to a pod of another namespace", started.name),
                fmt::format("ask for another name, or run `condroid-bpf container rm {}` on "
                            "the node",
                            started.name));
    }
}

std::vector<Share> requested_shares(const Container& container, const HookRequest& request,
                                    const Config& config) {
    const int id = container.id;
    std::vector<Share> shares;
    const std::string list = request.share.value_or("");
    for (const std::string_view item : split(list, ',')) {
        const std::string pattern(trim(item));
        if (pattern.empty())
            continue;
        check_share_pattern(pattern);
        if (!config.allows(container, pattern))
            throw Error(
                fmt::format("container {} may not ask for '{}'", id, pattern),
                fmt::format(
                    "add it to `allow`, of that container or its pods, or under [hook], in the "
                    "host's configuration ({} by default)",
                    default_config_path));
        shares.push_back({pattern, id, CONDROID_HOST, Origin::hook});
    }
    for (const std::string& name : request.from_host)
        shares.push_back({name, id, CONDROID_HOST, Origin::hook});
    for (const std::string& name : request.to_host)
        shares.push_back({name, CONDROID_TO_HOST, id, Origin::hook});
    return shares;
}

/// The configuration's shares to and from the container, and those to all whose owner is not
/// running. Without the latter, the container would find its own service by that name.
std::vector<Share> declared_shares(int id, const Config& config, const Policy& policy) {
    std::vector<Share> shares;
    for (const auto& [where, share] : config.shares)
        if (share.involves(id) || (share.to == CONDROID_EVERYONE && share.from != CONDROID_HOST &&
                                   !policy.find(share.from)))
            shares.push_back(share);
    for (const auto& [where, share] : shares_to_pods(config, policy))
        if (share.involves(id))
            shares.push_back(share);
    return shares;
}

/// What a user has shared by hand wins over the configuration, and that over a container's request.
/// Between two requests the first wins, unless its container has stopped.
bool may_replace(const Share& wanted, const Share& present, const Policy& policy) {
    if (is_declared(wanted.origin))
        return present.origin != Origin::command;
    return present.origin == Origin::hook && policy.waits(present);
}

void add_share(const Share& wanted, const Config& config, Policy& policy,
               std::vector<std::string>& notes) {
    const auto present = policy.shares().find({wanted.pattern, wanted.to});
    const bool add =
        present == policy.shares().end() || may_replace(wanted, present->second, policy);
    // Two shares of the configuration differ only in which id their absent owner had.
    if (const Share* other = clashing_share(policy, wanted);
        other &&
        !(is_declared(other->origin) && is_declared(wanted.origin) && policy.waits(*other)))
        notes.push_back(
            add ? fmt::format("{} replaces {}", describe_share(wanted), describe_share(*other))
                : fmt::format(
                      "{} was not made, since it clashes with {}; to replace that, run "
                      "`condroid-bpf share --from {}{} '{}'`",
                      describe_share(wanted), describe_share(*other), describe_owner(wanted.from),
                      wanted.to == CONDROID_EVERYONE ? ""
                                                     : " --to " + describe_recipient(wanted.to),
                      wanted.pattern));
    if (add && is_declared(wanted.origin))
        add_declared_share(policy, config, wanted);
    else if (add)
        policy.share(wanted);
}

/// Whoever claims a declared id gets the configuration's shares afresh. So they must not go on
/// waiting for the container that had the id before.
void drop_declared_shares_of_earlier(Policy& policy, const Container& started) {
    const Container* earlier = policy.find(started.id);
    if (!earlier)
        earlier = policy.find_absent(std::to_string(started.id));
    if (earlier && !started.is_restart_of(*earlier))
        for (const auto& [key, share] : Policy::Shares(policy.shares()))
            if (is_declared(share.origin) && share.involves(started.id))
                policy.unshare(share.pattern, share.to);
}

/// Takes the configuration's feeds of a declared id out of the policy, for whoever claims that id.
Policy::Feeds take_declared_feeds(Policy& policy, int id) {
    Policy::Feeds taken;
    for (const Channel channel : all_channels)
        if (const auto fed = policy.feeds().find({channel, id});
            fed != policy.feeds().end() && fed->second.origin == Origin::file) {
            taken.insert(*fed);
            policy.unfeed(channel, id);
        }
    return taken;
}

} // namespace

HardwareRequest requested_hardware(const HookEvent& event, const Config& config) {
    HardwareRequest wanted{config.hardware, true};
    for (const Config::PodEntry* entry : config.pod_entries_of(described_by(event)))
        if (entry->hardware) {
            wanted.hardware = *entry->hardware;
            break;
        }
    if (const auto declared = config.containers.find(requested_id(event, config));
        declared != config.containers.end()) {
        const Config::ContainerEntry& entry = declared->second;
        wanted = {entry.hardware.value_or(wanted.hardware), !entry.hardware, entry.release};
    }
    if (event.request.hardware)
        wanted = {Hardware::parse(*event.request.hardware), false, wanted.release};
    return wanted;
}

Admission admit(Policy& policy, const HookEvent& event, const Binding& binding,
                const Config& config, const GrantedHardware& granted) {
    const int wanted = requested_id(event, config);
    Container started = described_by(event);
    started.id = wanted;
    started.name = choose_name(wanted, event, config);
    started.binding = binding;
    started.hardware = granted.hardware;
    started.hardware_device = granted.device;
    Policy::Feeds declared_feeds;
    if (const auto declared = config.containers.find(wanted); declared != config.containers.end()) {
        started.release = declared->second.release;
        drop_declared_shares_of_earlier(policy, started);
        declared_feeds = take_declared_feeds(policy, wanted);
    }

    Admission admission{start_container(policy, started, declared_ids(config))};
    started.id = admission.id;
    check_name_is_not_awaited(started, policy);
    for (const auto& [key, feed] : declared_feeds)
        if (!policy.feeds().contains(key))
            policy.feed(key.first, admission.id, feed);
    for (const Share& share : declared_shares(admission.id, config, policy))
        add_share(share, config, policy, admission.notes);
    for (const Share& share : requested_shares(started, event.request, config))
        add_share(share, config, policy, admission.notes);
    return admission;
}

} // namespace condroid::runtime
