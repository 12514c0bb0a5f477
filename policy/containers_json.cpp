// SPDX-License-Identifier: Apache-2.0
#include "policy/containers_json.h"

#include "base/error.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid {
namespace {

constexpr int containers_format = 1;

using nlohmann::json;

json to_json(const Container& container) {
    const Binding& binding = container.binding;
    json entry{{"id", container.id},
               {"name", container.name},
               {"origin", container.origin},
               {"tag", container.tag}};
    if (container.release)
        entry["android"] = to_string(*container.release);
    if (!container.workload.empty())
        entry["workload"] = container.workload;
    if (!container.engine_name.empty())
        entry["engine_name"] = container.engine_name;
    if (!binding.path.empty() || binding.kind == Binding::Kind::cgroup)
        entry["path"] = binding.path;
    if (binding.kind == Binding::Kind::cgroup)
        entry["cgroup"] = binding.id;
    else
        entry.update({{"pid_namespace", binding.id},
                      {"init", binding.init.pid},
                      {"born", binding.init.start_time}});
    return entry;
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
    return container;
}

json to_json(const Share& share) {
    json entry{{"name", share.pattern},
               {"to", share.to},
               {"from", share.from},
               {"origin", share.origin},
               {"keep_own", share.keep_own}};
    if (share.relay)
        entry["relay"] = relay_options_to_json(*share.relay);
    return entry;
}

Share share_of(const json& entry) {
    Share share{entry.at("name"), entry.at("to"), entry.at("from"), entry.at("origin")};
    share.keep_own = entry.at("keep_own");
    if (entry.contains("relay"))
        share.relay = relay_options_from_json(entry.at("relay"));
    return share;
}

} // namespace

json relay_options_to_json(const RelayOptions& options) {
    return {{"front", options.front},
            {"as", options.uid ? json(*options.uid) : json()},
            {"permission", options.permission.empty() ? json() : json(options.permission)}};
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
    json list = json::array();
    for (const auto& [id, container] : policy.containers())
        list.push_back(to_json(container));
    for (const auto& [id, container] : policy.absent())
        list.emplace_back(to_json(container))["absent"] = true;
    json stored{{"format", containers_format}, {"containers", std::move(list)}};
    for (const auto& [key, share] : policy.shares())
        if (share.relay || share.keep_own)
            stored["shares"].push_back(to_json(share));
    return stored.dump(-1, ' ', false, json::error_handler_t::replace);
}

Policy containers_from_json(std::string_view text, std::string_view source) {
    Policy policy;
    try {
        const json stored = json::parse(text);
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
        for (const json& entry : stored.value("shares", json::array()))
            policy.share(share_of(entry));
    } catch (const json::exception& error) {
        throw Error(fmt::format("{} is damaged: {}", source, error.what()),
                    "remove it, and add the containers again");
    }
    return policy;
}

} // namespace condroid
