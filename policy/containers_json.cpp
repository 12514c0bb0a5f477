// SPDX-License-Identifier: Apache-2.0
#include "policy/containers_json.h"

#include "base/error.h"
#include "policy/json_document.h"

#include <fmt/core.h>

namespace condroid {
namespace {

constexpr int containers_format = 1;

using nlohmann::json;

void store(const Container& container, json& entry) {
    const Binding& binding = container.binding;
    entry["id"] = container.id;
    entry["name"] = container.name;
    entry["origin"] = container.origin;
    entry["tag"] = container.tag;
    if (container.release)
        entry["android"] = to_string(*container.release);
    if (!container.workload.empty())
        entry["workload"] = container.workload;
    if (!container.engine_name.empty())
        entry["engine_name"] = container.engine_name;
    if (container.is_sidecar)
        entry["sidecar"] = true;
    if (container.holds_position)
        entry["holds_position"] = true;
    if (container.is_new)
        entry["new"] = true;
    if (container.hardware) {
        entry["hardware"] = container.hardware.bits;
        entry["hardware_device"] = container.hardware_device;
    }
    if (!binding.path.empty() || binding.kind == Binding::Kind::cgroup)
        entry["path"] = binding.path;
    if (binding.kind == Binding::Kind::cgroup) {
        entry["cgroup"] = binding.id;
    } else {
        entry["pid_namespace"] = binding.id;
        entry["init"] = binding.init.pid;
        entry["born"] = binding.init.start_time;
    }
}

Container container_of(const json& entry) {
    const Binding binding =
        entry.contains("cgroup")
            ? Binding{Binding::Kind::cgroup, entry.at("cgroup"), entry.at("path"), {}}
            : Binding{Binding::Kind::pid_namespace,
                      entry.at("pid_namespace"),
                      entry.value("path", ""),
                      {entry.at("init"), entry.at("born")}};
    Container container{entry.at("id"), entry.at("name"), binding, entry.at("origin"),
                        entry.at("tag")};
    if (entry.contains("android"))
        container.release = binder::parse_release(entry.at("android").get<std::string>());
    container.workload = entry.value("workload", "");
    container.engine_name = entry.value("engine_name", "");
    container.is_sidecar = entry.value("sidecar", false);
    container.holds_position = entry.value("holds_position", false);
    container.is_new = entry.value("new", false);
    container.hardware.bits = entry.value("hardware", 0U);
    container.hardware_device = entry.value("hardware_device", "");
    return container;
}

void store(const Share& share, json& entry) {
    entry["name"] = share.pattern;
    entry["to"] = share.to;
    entry["from"] = share.from;
    entry["origin"] = share.origin;
    entry["keep_own"] = share.keep_own;
    if (share.relay)
        store_relay_options(*share.relay, entry["relay"]);
}

Share share_of(const json& entry) {
    Share share{entry.at("name"), entry.at("to"), entry.at("from"), entry.at("origin")};
    share.keep_own = entry.at("keep_own");
    if (entry.contains("relay"))
        share.relay = relay_options_from_json(entry.at("relay"));
    return share;
}

void store(const Feed& feed, json& entry) {
    entry["id"] = feed.id;
    json& source = entry["source"] = json::object();
    for (const auto& [key, value] : feed.source)
        source[key] = value;
    entry["live"] = feed.live;
    entry["front"] = feed.front;
    entry["origin"] = feed.origin;
    if (!feed.pods.empty())
        entry["pods"] = feed.pods;
}

/// A channel that only a later version knows is left out.
void add_feed(const json& entry, Policy& policy) {
    if (const auto channel = channel_named(entry.at("channel").get<std::string>()))
        policy.feed(*channel, entry.at("to"),
                    {entry.at("id"), entry.at("source"), entry.at("live"), entry.at("front"),
                     entry.at("origin"), nullptr, entry.value("pods", "")});
}

} // namespace

void store_relay_options(const RelayOptions& options, json& stored) {
    stored = json::object();
    stored["front"] = options.front;
    stored["as"] = options.uid ? json(*options.uid) : json();
    stored["permission"] = options.permission.empty() ? json() : json(options.permission);
}

RelayOptions relay_options_from_json(const json& stored) {
    RelayOptions options{stored.at("front")};
    if (!stored.at("as").is_null())
        options.uid = stored.at("as").get<std::uint32_t>();
    if (!stored.at("permission").is_null())
        options.permission = stored.at("permission");
    return options;
}

// Version 0.2 ignores "absent", and takes such a container for a pid namespace that is gone.
std::string containers_to_json(const Policy& policy) {
    JsonDocument document;
    json& stored = document.root;
    const auto new_entry = [&](const char* list) -> json& {
        if (!stored.contains(list))
            stored[list] = json::array();
        return stored[list].emplace_back(json::object());
    };
    stored["format"] = containers_format;
    stored["containers"] = json::array();
    for (const auto& [id, container] : policy.containers())
        store(container, new_entry("containers"));
    for (const auto& [id, container] : policy.absent()) {
        json& entry = new_entry("containers");
        store(container, entry);
        entry["absent"] = true;
    }
    for (const auto& [key, share] : policy.shares())
        if (share.relay || share.keep_own)
            store(share, new_entry("shares"));
    for (const auto& [key, feed] : policy.feeds()) {
        // A manager of version 0.3.1 would fail on such a recipient among its "feeds".
        json& entry = new_entry(is_pod_recipient(key.second) ? "pod_feeds" : "feeds");
        store(feed, entry);
        entry["channel"] = name_of(key.first);
        entry["to"] = key.second;
    }
    return stored.dump(-1, ' ', false, json::error_handler_t::replace);
}

Policy containers_from_json(std::string_view text, std::string_view source) {
    Policy policy;
    try {
        JsonDocument document;
        document.parse(text);
        const json& stored = document.root;
        if (stored.at("format") != containers_format)
            throw Error(fmt::format("{} has format {}, and this version reads format {}", source,
                                    stored.at("format").dump(), containers_format),
                        "use the version of condroid-bpf that wrote it, or a newer one");
        for (const json& entry : stored.at("containers")) {
            if (entry.value("absent", false))
                policy.add_absent(container_of(entry));
            else
                policy.add_container(container_of(entry));
        }
        if (stored.contains("shares"))
            for (const json& entry : stored.at("shares"))
                policy.share(share_of(entry));
        for (const char* list : {"feeds", "pod_feeds"})
            if (stored.contains(list))
                for (const json& entry : stored.at(list))
                    add_feed(entry, policy);
    } catch (const json::exception& error) {
        throw Error(fmt::format("{} is damaged: {}", source, error.what()),
                    "remove it, and add the containers again");
    }
    return policy;
}

} // namespace condroid
