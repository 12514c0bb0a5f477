// SPDX-License-Identifier: Apache-2.0
// The command `feeds`.
#include "config/feeds.h"
#include "cli/commands.h"
#include "cli/hardware_output.h"
#include "cli/json.h"
#include "cli/watch.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <fmt/format.h>

namespace condroid::cli {
namespace {

using hardware::FeedStatus;

std::vector<std::string_view> names_of(const std::vector<Channel>& channels) {
    std::vector<std::string_view> names(channels.size());
    std::ranges::transform(channels, names.begin(), name_of);
    return names;
}

/// The containers that get some channel of the group from its feed.
std::vector<int> recipients_of(const FeedGroup& group, const Policy& policy) {
    std::vector<int> ids;
    for (const auto& entry : policy.containers())
        if ((group.to == CONDROID_EVERYONE || group.to == entry.first ||
             (is_pod_recipient(group.to) && entry.second.matches(group.feed->pods))) &&
            std::ranges::any_of(group.channels, [&](Channel channel) {
                const Feed* feed = policy.feed_of(entry.second, channel);
                return feed && feed->id == group.feed->id;
            }))
            ids.push_back(entry.first);
    return ids;
}

const char* state_of_feed(const FeedStatus& status, bool has_recipients, bool has_listeners) {
    if (!has_recipients)
        return "waiting";
    return !has_listeners ? "idle" : status.fault.empty() ? "active" : "failing";
}

int list_feeds(bool as_json) {
    pins::require_loaded();
    const Policy policy = read_policy();
    const hardware::HardwareStatus status = hardware::read_hardware_status(policy);
    Json feeds = Json::array();
    std::vector<Row> rows;
    for (const FeedGroup& group : group_feeds(policy)) {
        const Feed& feed = *group.feed;
        const FeedStatus& one = status.feeds.at(feed.id);
        std::vector<int> listeners = recipients_of(group, policy);
        const bool has_recipients = !listeners.empty();
        std::erase_if(listeners, [&](int id) { return !one.listeners.contains(id); });
        const char* state = state_of_feed(one, has_recipients, !listeners.empty());
        feeds.push_back(
            {{"channels", names_of(group.channels)},
             {"to", is_pod_recipient(group.to) ? Json(feed.pods) : recipient_json(group.to)},
             {"front", feed.front},
             {"source", without_secrets(feed.source)},
             {"origin", to_string(feed.origin)},
             {"state", state},
             {"listeners", listeners},
             {"source_pid", one.source ? Json(one.source->pid) : Json()},
             {"fault", name_json(one.fault)}});
        const std::string to = policy.find(group.to) ? container_label(group.to, policy)
                                                     : describe_recipient(group.to, feed);
        rows.push_back({describe_source(feed.source), to + (feed.front ? ", in front" : ""),
                        state + (one.fault.empty() ? "" : ": " + one.fault),
                        fmt::to_string(fmt::join(names_of(group.channels), ","))});
    }
    if (as_json) {
        print_json({{"feeds", feeds}, {"workers", workers_json(status, policy)}});
        return 0;
    }
    for (const auto& [id, worker] : status.workers)
        for (const auto& [channel, of] : worker.channels)
            if (of.set_inside)
                rows.push_back({"cmd condroid", container_label(id, policy),
                                of.listening ? "active" : "idle", std::string(name_of(channel))});
    print_table({"SOURCE", "TO", "STATE", "FEEDS"}, rows);
    if (rows.empty())
        print_note(
            "nothing is fed, so containers have no fix, a device at rest and a test picture");
    for (const auto& [id, worker] : status.workers)
        if (worker.camera_limit)
            print_note(worker.camera_limit->what());
    return 0;
}

} // namespace

void declare_feeds(Command& root) {
    auto& as_json = root.state<bool>();
    root.subcommand("feeds", "List the feeds").json_flag(as_json).action([&] {
        return list_feeds(as_json);
    });
}

} // namespace condroid::cli
