// SPDX-License-Identifier: Apache-2.0
#include "config/export.h"

#include "config/feeds.h"

#include <fmt/format.h>
#include <set>

namespace condroid {
namespace {

std::string toml_string(std::string_view text) {
    std::string toml = "\"";
    for (const char byte : text) {
        if (const auto value = static_cast<unsigned char>(byte); value < ' ' || value == 0x7f)
            toml += fmt::format("\\u{:04x}", value);
        else if (byte == '"' || byte == '\\')
            toml += {'\\', byte};
        else
            toml += byte;
    }
    return toml + '"';
}

std::string device_section(const DeviceStatus& device) {
    std::string text = fmt::format("\n[[device]]\npath = {}\n", toml_string(device.path));
    if (device.release_forced)
        text += fmt::format("android = {}\n", toml_string(to_string(device.release)));
    return text;
}

std::string container_section(const Container& container) {
    std::string text = fmt::format("\n[[container]]\nid = {}\n", container.id);
    if (!container.name.empty())
        text += fmt::format("name = {}\n", toml_string(container.name));
    if (container.binding.kind == Binding::Kind::cgroup && container.origin != Origin::hook)
        text += fmt::format("cgroup = {}\n", toml_string(container.binding.path));
    if (container.release)
        text += fmt::format("android = {}\n", toml_string(to_string(*container.release)));
    // Only the cgroups that `run` made are created again. Any other belongs to whoever made it.
    if (container.binding.path.ends_with(fmt::format("/condroid/{}", container.id)))
        text += "create = true\n";
    return text;
}

std::string option_lines(const Share& share) {
    std::string text;
    if (const auto& relay = share.relay) {
        text += relay->front ? "front = true\n" : "relay = true\n";
        if (relay->uid)
            text += fmt::format("as = {}\n", *relay->uid);
        if (!relay->permission.empty())
            text += fmt::format("permission = {}\n", toml_string(relay->permission));
    }
    return text + (share.keep_own ? "keep_own = true\n" : "");
}

/// What the names of one [[share]] have in common: the owner, the recipients and option_lines().
using Route = std::tuple<int, std::vector<int>, std::string>;

std::map<Route, std::vector<std::string>> names_by_route(const Policy& policy) {
    std::map<std::tuple<std::string, int, std::string, bool>, std::vector<int>> recipients;
    for (const auto& [key, share] : policy.shares())
        if (share.origin != Origin::hook && share.origin != Origin::pod)
            recipients[{share.pattern, share.from, option_lines(share),
                        share.to == CONDROID_EVERYONE}]
                .push_back(share.to);

    std::map<Route, std::vector<std::string>> names;
    for (const auto& [key, ids] : recipients)
        names[{std::get<1>(key), ids, std::get<2>(key)}].push_back(std::get<0>(key));
    return names;
}

std::string share_section(const Route& route, const std::vector<std::string>& names) {
    const auto& [from, to, options] = route;
    std::string text = "\n[[share]]\n";
    if (from != CONDROID_HOST)
        text += fmt::format("from = {}\n", from);
    std::vector<std::string> items;
    items.reserve(to.size());
    for (const int id : to)
        items.push_back(id == CONDROID_TO_HOST ? toml_string("host") : std::to_string(id));
    if (to.front() != CONDROID_EVERYONE)
        text += fmt::format("to = [{}]\n", fmt::join(items, ", "));
    text += options + "names = [\n";
    for (const std::string& name : names)
        text += fmt::format("    {},\n", toml_string(name));
    return text + "]\n";
}

/// The feeds that a file has declared; `apply` keeps the others anyway. This adds the containers
/// that they name to `mentioned`.
std::string feed_sections(const Policy& policy, std::set<int>& mentioned) {
    std::string text;
    for (const FeedGroup& group : group_feeds(policy)) {
        const Feed& feed = *group.feed;
        if (feed.origin != Origin::file)
            continue;
        text += "\n[[feed]]\n";
        for (const auto& [key, value] : feed.source)
            text += fmt::format("{} = {}\n", key, value == "true" ? value : toml_string(value));
        if (is_pod_recipient(group.to))
            text += fmt::format("to = {}\n", toml_string(feed.pods));
        else if (group.to != CONDROID_EVERYONE)
            text += fmt::format("to = {}\n", *mentioned.insert(group.to).first);
        if (feed.front)
            text += "front = true\n";
    }
    return text;
}

} // namespace

std::string export_config(const Status& status, const Policy& policy) {
    std::string shares;
    std::set<int> mentioned;
    for (const auto& [route, names] : names_by_route(policy)) {
        shares += share_section(route, names);
        const auto& [from, to, options] = route;
        mentioned.insert(from);
        mentioned.insert(to.begin(), to.end());
    }

    const std::string feeds = feed_sections(policy, mentioned);

    std::string text = fmt::format("version = {}\nstrict = {}\n", config_version, status.strict);
    for (const DeviceStatus& device : status.devices)
        text += device_section(device);
    for (const auto& [id, container] : policy.containers())
        if (container.origin != Origin::hook || mentioned.contains(id))
            text += container_section(container);
    for (const auto& [id, container] : policy.absent())
        if (mentioned.contains(id))
            text += container_section({id, container.name, {Binding::Kind::pid_namespace}});
    return text + shares + feeds;
}

} // namespace condroid
