// SPDX-License-Identifier: Apache-2.0
#include "config/config.h"

#include "base/text.h"
#include "config/relay_options.h"
#include "config/toml_value.h"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>
#include <functional>
#include <set>
#include <unistd.h>

namespace condroid {
namespace {

using Value = TomlValue;

void check_version(const Value& root) {
    const Value version = root.require("version", std::to_string(config_version));
    if (version.text() != std::to_string(config_version))
        throw version.where().error(
            fmt::format("version {:.20} is not known", version.text()),
            fmt::format("write version = {}, or use a newer condroid-bpf", config_version));
}

std::vector<std::string> patterns_of(const Value& table, std::string_view key) {
    std::vector<std::string> patterns;
    for (const Value& item : table.items_of(key))
        patterns.push_back(item.checked_by(check_share_pattern));
    return patterns;
}

std::optional<Hardware> hardware_of(const Value& table) {
    const auto list = table.find("hardware");
    if (!list)
        return std::nullopt;
    Hardware hardware;
    for (const Value& item : list->items())
        hardware.bits |= item.parsed_by(Hardware::parse).bits;
    return hardware;
}

void read_device(const Value& table, Config& config) {
    const Value path = table.with_keys({"path", "android"}).require("path", "\"/dev/binder\"");
    DeviceOptions options{std::filesystem::path(path.text()).lexically_normal()};
    if (!options.path.starts_with('/'))
        throw path.where().error("the device's path is not absolute",
                                 "write it as \"/dev/binder\"");
    if (std::ranges::any_of(config.devices,
                            [&](const auto& other) { return other.options.path == options.path; }))
        throw path.where().error(options.path + " is declared twice", "remove one of the two");
    if (const auto release = table.find("android"))
        options.release = release->parsed_by(binder::parse_release);
    config.devices.push_back({path.where(), std::move(options)});
}

void read_container(const Value& table, Config& config) {
    const Value id = table
                         .with_keys({"id", "name", "cgroup", "create", "android", "allow",
                                     "keep_own", "hardware", "pod"})
                         .require("id", "1");
    Config::ContainerEntry entry{.where = table.where(), .allow = patterns_of(table, "allow")};
    if (const auto name = table.find("name")) {
        entry.name = name->checked_by(check_container_name);
        if (config.id_named(entry.name))
            throw name->where().error(fmt::format("two containers are named '{}'", entry.name),
                                      "rename one of them");
    }
    if (const auto cgroup = table.find("cgroup")) {
        entry.where = cgroup->where();
        entry.cgroup = cgroup->text();
    }
    if (const auto release = table.find("android"))
        entry.release = release->parsed_by(binder::parse_release);
    entry.keep_own = table.flag("keep_own");
    entry.hardware = hardware_of(table);
    if (entry.hardware.value_or(Hardware()) && !entry.cgroup.empty())
        throw entry.where.error("only a container that a hook starts can have hardware",
                                "remove this line, and start it with the annotation condroid.id");
    if (const auto pods = table.find("pod")) {
        entry.pods = pods->checked_by(check_pod_pattern);
        if (!entry.cgroup.empty())
            throw pods->where().error("a container is either a cgroup or a pod",
                                      "remove this line, or that of the cgroup");
        if (is_one_pod(entry.pods) &&
            std::ranges::any_of(config.containers,
                                [&](const auto& other) { return other.second.pods == entry.pods; }))
            throw pods->where().error(fmt::format("two containers are the pod {}", entry.pods),
                                      "remove one of the two");
    }
    if (const auto create = table.find("create")) {
        entry.create = create->boolean();
        if (entry.cgroup.empty())
            throw create->where().error("there is no cgroup to create",
                                        "add a line cgroup = \"...\"");
    }
    if (!config.containers.emplace(id.parsed_by(parse_container_id), std::move(entry)).second)
        throw id.where().error(fmt::format("container {} is declared twice", id.text()),
                               "give each container an id of its own");
}

void read_pod(const Value& table, Config& config) {
    const Value match =
        table.with_keys({"match", "allow", "hardware"}).require("match", "\"team/android-*\"");
    Config::PodEntry entry{.allow = patterns_of(table, "allow"), .hardware = hardware_of(table)};
    for (const Value& item : match.items())
        entry.patterns.push_back(item.checked_by(check_pod_pattern));
    if (entry.patterns.empty())
        throw match.where().error("'match' is empty", "name pods, or remove this section");
    config.pods.push_back(std::move(entry));
}

int declared_id(const Value& value, const Config& config) {
    const std::string text = value.text();
    if (names_pods(text))
        throw value.where().error(
            "the owner of a share must be a declared container",
            fmt::format(
                "add a [[container]] with an id and pod = \"{:.60}\", and give that id here",
                text));
    const std::optional<int> id =
        parse_number(text) ? value.parsed_by(parse_container_id) : config.id_named(text);
    if (!id || !config.containers.contains(*id))
        throw value.where().error(fmt::format("container '{:.60}' is not declared", text),
                                  "add a [[container]] section for it");
    return *id;
}

bool means_host(const Value& value) {
    return value.text() == "host" || value.text() == "0";
}

struct Recipients {
    std::vector<int> ids;
    std::vector<std::string> pods;
};

Recipients recipients_of(const Value& table, const Config& config) {
    const auto to = table.find("to");
    if (!to)
        return {{CONDROID_EVERYONE}};
    if (to->items().empty())
        throw to->where().error("'to' is empty", "name a container, or leave 'to' out for all");
    Recipients recipients;
    for (const Value& item : to->items())
        if (names_pods(item.text()))
            recipients.pods.push_back(item.checked_by(check_pod_pattern));
        else
            recipients.ids.push_back(means_host(item) ? CONDROID_TO_HOST
                                                      : declared_id(item, config));
    return recipients;
}

/// As on the command line, each option of a relay implies one.
std::optional<RelayOptions> relay_of(const Value& table) {
    RelayOptions options{table.flag("front")};
    if (const auto uid = table.find("as"))
        options.uid = uid->parsed_by(parse_relay_uid);
    if (const auto permission = table.find("permission"))
        options.permission = permission->checked_by(check_permission_name);
    const bool implied = options != RelayOptions();
    if (const auto relay = table.find("relay"); relay && implied && !relay->boolean())
        throw relay->where().error("'front', 'as' and 'permission' need a relay",
                                   "remove this line");
    return implied || table.flag("relay") ? std::optional(options) : std::nullopt;
}

/// Adds a share to a policy that has every declared container, and so refuses any share that the
/// live policy would. Returns false if it has that share already.
bool add_checked(Policy& checked, const Share& share, const FileLine& where) {
    const auto earlier = checked.shares().find({share.pattern, share.to});
    if (earlier == checked.shares().end()) {
        where.blame([&] { checked.share(share); });
        return true;
    }
    if (earlier->second != share)
        throw where.error(fmt::format("'{}' is already shared {}", share.pattern,
                                      earlier->second.from == share.from ? "with other options"
                                                                         : "from another owner"),
                          "keep one of the two, or give them different containers in 'to'");
    return false;
}

/// The shares that have been read so far.
struct CheckedShares {
    Policy to_containers;
    /// By pattern. Each has only the owners that its shares need.
    std::map<std::string, Policy> to_pods;
};

Container stand_in(int id) {
    return {.id = id, .binding = {.id = static_cast<std::uint64_t>(id)}};
}

void read_share(const Value& table, Config& config, CheckedShares& checked) {
    const Value names =
        table.with_keys({"names", "to", "from", "relay", "front", "as", "permission", "keep_own"})
            .require("names", "[\"media.camera\"]");
    const auto owner = table.find("from");
    const bool from_host = !owner || means_host(*owner);
    const int from = from_host ? CONDROID_HOST : declared_id(*owner, config);
    const Recipients recipients = recipients_of(table, config);
    const std::optional<RelayOptions> relay = relay_of(table);
    const bool keep_own = table.flag("keep_own");

    for (const Value& name : names.items()) {
        for (const int to : recipients.ids)
            if (const Share share{name.text(), to, from, Origin::file, relay, keep_own};
                add_checked(checked.to_containers, share, name.where()))
                config.shares.push_back({name.where(), share});
        for (const std::string& pods : recipients.pods) {
            const Share share{name.text(), CONDROID_EVERYONE, from, Origin::pod, relay, keep_own};
            if (!from_host)
                checked.to_pods[pods].add_container(stand_in(from));
            if (add_checked(checked.to_pods[pods], share, name.where()))
                config.pod_shares.push_back({{name.where(), share}, pods});
            if (config.pod_shares.size() > max_shares)
                throw name.where().error(
                    fmt::format("that is more than the limit of {} shares", max_shares),
                    "replace similar names by one pattern that ends in *");
        }
    }
}

/// The source is checked when the file is applied, since that reads the files which it names.
void read_feed(const Value& table, Config& config) {
    Value::Keys keys(feed_source_keys.begin(), feed_source_keys.end());
    keys.insert(keys.end(), {"to", "front"});
    Recipients recipients = recipients_of(table.with_keys(keys), config);
    Config::FeedEntry entry{.where = table.where(),
                            .to = std::move(recipients.ids),
                            .front = table.flag("front"),
                            .pods = std::move(recipients.pods)};
    if (std::ranges::count(entry.to, CONDROID_TO_HOST) > 0)
        throw entry.where.error("the host cannot be fed", "name only containers in 'to'");
    for (const std::string_view key : feed_source_keys)
        if (const auto value = table.find(key); value && !value->option().empty())
            entry.source.emplace(key, value->option());
    config.feeds.push_back(std::move(entry));
}

} // namespace

Config Config::parse(const TextFile& file) {
    const toml::table document = parse_toml(file);
    const Value root(file.name, "", document);
    check_version(root);
    root.with_keys({"version", "strict", "device", "container", "pod", "share", "feed", "hook"});

    Config config{.source = file};
    if (const auto strict = root.find("strict"))
        config.strict = strict->boolean();
    if (const auto hook = root.find("hook")) {
        config.allow = patterns_of(hook->with_keys({"allow", "hardware"}), "allow");
        config.hardware = hardware_of(*hook).value_or(Hardware());
    }
    for (const Value& table : root.items_of("device"))
        read_device(table, config);
    for (const Value& table : root.items_of("container"))
        read_container(table, config);
    for (const Value& table : root.items_of("pod"))
        read_pod(table, config);

    CheckedShares checked;
    for (const auto& [id, entry] : config.containers)
        checked.to_containers.add_container(stand_in(id));
    for (const Value& table : root.items_of("share"))
        read_share(table, config, checked);
    for (const Value& table : root.items_of("feed"))
        read_feed(table, config);
    return config;
}

std::optional<Config> Config::find(const std::optional<std::string>& path) {
    if (!path && ::access(default_config_path, F_OK) != 0 && errno == ENOENT)
        return std::nullopt;
    return read(path.value_or(default_config_path));
}

std::optional<int> Config::id_named(std::string_view name) const {
    for (const auto& [id, entry] : containers)
        if (!name.empty() && entry.name == name)
            return id;
    return std::nullopt;
}

std::vector<const Config::PodEntry*> Config::pod_entries_of(const Container& container) const {
    std::vector<const PodEntry*> entries;
    for (const PodEntry& entry : pods)
        if (std::ranges::any_of(entry.patterns, std::bind_front(&Container::matches, &container)))
            entries.push_back(&entry);
    return entries;
}

bool Config::allows(const Container& container, std::string_view pattern) const {
    const auto covers = [&](const std::vector<std::string>& list) {
        return std::ranges::any_of(
            list, [&](std::string_view allowed) { return pattern_matches(allowed, pattern); });
    };
    const auto entry = containers.find(container.id);
    return covers(allow) || (entry != containers.end() && covers(entry->second.allow)) ||
           std::ranges::any_of(pod_entries_of(container), covers, &PodEntry::allow);
}

void await_declared_container(Policy& policy, const Config& config, int id) {
    const auto entry = config.containers.find(id);
    if (entry == config.containers.end() || policy.find(id))
        return;
    const std::string& name = entry->second.name;
    if (const auto known = policy.absent().find(id);
        known == policy.absent().end() || (!name.empty() && known->second.name != name))
        policy.add_absent({.id = id, .name = name, .origin = Origin::file});
}

void add_declared_share(Policy& policy, const Config& config, const Share& share) {
    await_declared_container(policy, config, share.from);
    await_declared_container(policy, config, share.to);
    policy.share(share);
}

std::vector<Config::ShareEntry> shares_to_pods(const Config& config, const Policy& policy) {
    std::set<Policy::Shares::key_type> given;
    for (const auto& [where, share] : config.shares)
        given.emplace(share.pattern, share.to);
    std::vector<Config::ShareEntry> shares;
    for (const Config::PodShareEntry& entry : config.pod_shares)
        for (const auto& [id, container] : policy.containers())
            if (container.matches(entry.pods) && given.emplace(entry.share.pattern, id).second)
                shares.emplace_back(entry).share.to = id;
    return shares;
}

} // namespace condroid
