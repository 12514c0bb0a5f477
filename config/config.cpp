// SPDX-License-Identifier: Apache-2.0
#include "config/config.h"

#include "base/text.h"
#include "config/relay_options.h"
#include "config/toml_file.h"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>
#include <unistd.h>

namespace condroid {
namespace {

using Keys = std::vector<std::string_view>;

/// A TOML value that reports errors with its key, file and line.
class Value {
public:
    Value(const std::string& file, std::string_view key, const toml::node& node)
        : file_(&file), key_(key), node_(&node) {}

    FileLine where() const {
        return {*file_, std::max<std::size_t>(node_->source().begin.line, 1)};
    }

    /// Makes sure that this is a table with no other keys than these.
    const Value& with_keys(const Keys& known) const {
        for (const auto& [key, node] : table())
            if (std::ranges::find(known, key.str()) == known.end())
                throw FileLine{*file_, key.source().begin.line}.error(
                    fmt::format("unknown key '{:.60}'", key.str()),
                    fmt::format("here the keys are {}", fmt::join(known, ", ")));
        return *this;
    }

    std::optional<Value> find(std::string_view key) const {
        if (const toml::node* node = table().get(key))
            return Value(*file_, key, *node);
        return std::nullopt;
    }

    Value require(std::string_view key, std::string_view example) const {
        if (const auto value = find(key))
            return *value;
        throw where().error(fmt::format("'{}' is missing", key),
                            fmt::format("add a line such as {} = {}", key, example));
    }

    /// The elements of an array. Any other value is a list of one.
    std::vector<Value> items() const {
        if (!node_->is_array())
            return {*this};
        std::vector<Value> values;
        for (const toml::node& element : *node_->as_array())
            values.emplace_back(*file_, key_, element);
        return values;
    }

    std::vector<Value> items_of(std::string_view key) const {
        const auto value = find(key);
        return value ? value->items() : std::vector<Value>();
    }

    bool boolean() const {
        if (!node_->is_boolean())
            throw wrong_type("true or false, without quotes");
        return node_->as_boolean()->get();
    }

    /// The value of a key that is false by default.
    bool flag(std::string_view key) const {
        const auto value = find(key);
        return value && value->boolean();
    }

    /// A string, or the digits of a whole number.
    std::string text() const {
        if (node_->is_integer())
            return std::to_string(node_->as_integer()->get());
        if (!node_->is_string())
            throw wrong_type("text in quotes, or a whole number");
        const std::string_view content = trim(node_->as_string()->get());
        if (content.empty() || content.find('\0') != std::string_view::npos)
            throw wrong_type("text that is not empty");
        if (content.find("\ufffd") != std::string_view::npos)
            throw where().error(fmt::format("'{}' is not in UTF-8", key_),
                                "save the file as UTF-8");
        return std::string(content);
    }

    /// Like text(), but also takes a fraction, a list of numbers, and true. It is "" for false.
    std::string option() const {
        if (node_->is_boolean())
            return boolean() ? "true" : "";
        if (node_->is_floating_point())
            return fmt::to_string(node_->as_floating_point()->get());
        if (!node_->is_array())
            return text();
        std::vector<std::string> numbers;
        for (const Value& item : items())
            numbers.push_back(item.node_->is_number() ? item.option()
                                                      : throw wrong_type("numbers"));
        return numbers.empty() ? throw wrong_type("numbers")
                               : fmt::to_string(fmt::join(numbers, ","));
    }

    /// Runs `parser` on the text, and adds the file and line to its errors.
    template <typename Parser>
    auto parsed_by(Parser parser) const {
        const std::string content = text();
        return where().blame([&] { return parser(content); });
    }

    std::string checked_by(void (*check)(std::string_view)) const {
        parsed_by(check);
        return text();
    }

private:
    const toml::table& table() const {
        if (!node_->is_table())
            throw wrong_type("a section");
        return *node_->as_table();
    }

    Error wrong_type(std::string_view expected) const {
        return where().error(fmt::format("'{}' must be {}", key_, expected),
                             "see CONFIGURATION in `man condroid-bpf`");
    }

    const std::string* file_;
    std::string_view key_;
    const toml::node* node_;
};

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
                                     "keep_own", "hardware"})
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

int declared_id(const Value& value, const Config& config) {
    const std::string text = value.text();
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

std::vector<int> recipients_of(const Value& table, const Config& config) {
    const auto to = table.find("to");
    if (!to)
        return {CONDROID_EVERYONE};
    std::vector<int> ids;
    for (const Value& item : to->items())
        ids.push_back(means_host(item) ? CONDROID_TO_HOST : declared_id(item, config));
    if (ids.empty())
        throw to->where().error("'to' is empty", "name a container, or leave 'to' out for all");
    return ids;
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

/// `checked` holds every declared container, so it refuses any share that the live policy would.
void read_share(const Value& table, Config& config, Policy& checked) {
    const Value names =
        table.with_keys({"names", "to", "from", "relay", "front", "as", "permission", "keep_own"})
            .require("names", "[\"media.camera\"]");
    const auto owner = table.find("from");
    const bool from_host = !owner || means_host(*owner);
    const int from = from_host ? CONDROID_HOST : declared_id(*owner, config);
    const std::vector<int> recipients = recipients_of(table, config);
    const std::optional<RelayOptions> relay = relay_of(table);
    const bool keep_own = table.flag("keep_own");

    for (const Value& name : names.items()) {
        for (const int to : recipients) {
            const Share share{name.text(), to, from, Origin::file, relay, keep_own};
            const auto earlier = checked.shares().find({share.pattern, to});
            if (earlier == checked.shares().end()) {
                name.where().blame([&] { checked.share(share); });
                config.shares.push_back({name.where(), share});
            } else if (earlier->second != share) {
                throw name.where().error(
                    fmt::format("'{}' is already shared {}", share.pattern,
                                earlier->second.from == from ? "with other options"
                                                             : "from another owner"),
                    "keep one of the two, or give them different containers in 'to'");
            }
        }
    }
}

/// The source is checked when the file is applied, since that reads the files which it names.
void read_feed(const Value& table, Config& config) {
    Keys keys(feed_source_keys.begin(), feed_source_keys.end());
    keys.insert(keys.end(), {"to", "front"});
    Config::FeedEntry entry{.where = table.with_keys(keys).where(),
                            .to = recipients_of(table, config),
                            .front = table.flag("front")};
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
    root.with_keys({"version", "strict", "device", "container", "share", "feed", "hook"});

    Config config;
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

    Policy checked;
    for (const auto& [id, entry] : config.containers)
        checked.add_container({.id = id, .binding = {.id = static_cast<std::uint64_t>(id)}});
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

bool Config::allows(int id, std::string_view pattern) const {
    const auto covers = [&](std::string_view allowed) { return pattern_matches(allowed, pattern); };
    const auto entry = containers.find(id);
    return std::ranges::any_of(allow, covers) ||
           (entry != containers.end() && std::ranges::any_of(entry->second.allow, covers));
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

} // namespace condroid
