// SPDX-License-Identifier: Apache-2.0
#include "policy/relay_records.h"

#include "base/error.h"
#include "base/file.h"
#include "policy/containers_json.h"
#include "policy/json_document.h"
#include "policy/lock.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid {
namespace {

using nlohmann::json;

/// A killed process can still wait in close() for a FUSE file that passed through it.
constexpr std::chrono::seconds exit_timeout{30};

std::string file_of(const Process& relay) {
    return fmt::format("{}/{}.json", run_paths::relays(), to_string(relay));
}

/// The reverse of file_of(). Returns nothing for any other name.
std::optional<Process> relay_named(std::string_view file) {
    constexpr std::string_view suffix = ".json";
    return file.ends_with(suffix) ? Process::parse(file.substr(0, file.size() - suffix.size()))
                                  : std::nullopt;
}

RelayRecord parse_record(const std::string& text, const Process& relay) {
    try {
        JsonDocument document;
        document.parse(text);
        const json& stored = document.root;
        const auto process = [&](const char* key) {
            return Process{stored.at(key).at(0), stored.at(key).at(1)};
        };
        return {relay,
                {process("client"), stored.at("container"), stored.at("owner"),
                 relay_options_from_json(stored.at("options")),
                 stored.contains("uid") ? std::optional(stored["uid"].get<uid_t>()) : std::nullopt},
                stored.at("device"),
                stored.at("binding"),
                stored.at("names"),
                stored.at("permission_request")};
    } catch (const json::exception&) {
        return {relay};
    }
}

/// Only a client that lives can hold a handle that ought to be dead.
void await_end(const RelayRecord& record) {
    const Fd process = record.relay.open();
    if (process && record.route.client.alive() && !becomes_readable(process, exit_timeout))
        throw Error(fmt::format("the change is made, but the relay with process id {} has not "
                                "ended, so its handles are not dead yet",
                                record.relay.pid),
                    "see /proc/PID/stack for what it waits for, such as a FUSE server");
}

/// The records go at once, so that no later command waits for a relay that cannot end.
void end_relays(std::vector<RelayRecord> records) {
    for (const RelayRecord& record : records) {
        kill_process(record.relay.open());
        record.remove();
    }
    if (!records.empty())
        Lock::after_release(
            [records = std::move(records)] { std::ranges::for_each(records, await_end); });
}

} // namespace

bool RelayRecord::is_allowed_by(const Policy& policy, const ShareTable& table) const {
    const Container* container = policy.find(route.container);
    return container && container->binding.id == binding &&
           std::ranges::all_of(names, [&](const std::string& name) {
               const Lookup found = resolve(table, name, route.container);
               return found.relayed && found.owner == route.owner &&
                      found.relayed->relay == route.options && !policy.waits(*found.relayed);
           });
}

void RelayRecord::save() const {
    JsonDocument document;
    json& stored = document.root;
    const auto store_list = [&](const char* key, const auto& values) {
        json& list = stored[key] = json::array();
        for (const auto& value : values)
            list.emplace_back(value);
    };
    const auto store_process = [&](const char* key, const Process& process) {
        store_list(key, std::array{static_cast<std::uint64_t>(process.pid), process.start_time});
    };
    store_process("relay", relay);
    store_process("client", route.client);
    stored["container"] = route.container;
    stored["owner"] = route.owner;
    store_relay_options(route.options, stored["options"]);
    if (route.uid)
        stored["uid"] = *route.uid;
    stored["device"] = device;
    stored["binding"] = binding;
    store_list("names", names);
    store_list("permission_request", permission_request);
    replace_file(file_of(relay), stored.dump());
}

void RelayRecord::remove() const noexcept {
    try {
        ::unlink(file_of(relay).c_str());
    } catch (const std::bad_alloc&) {
        // The next call of running_relays() removes it.
    }
}

std::string make_relays_folder() {
    std::string folder = run_paths::relays();
    make_folder(folder);
    return folder;
}

std::vector<RelayRecord> recorded_relays() {
    std::vector<RelayRecord> records;
    for (const std::string& name : list_folder(run_paths::relays())) {
        const std::string path = fmt::format("{}/{}", run_paths::relays(), name);
        const std::optional<Process> relay = relay_named(name);
        if (const auto text = relay ? try_read_file(path) : std::nullopt)
            records.push_back(parse_record(*text, *relay));
    }
    return records;
}

std::vector<RelayRecord> running_relays() {
    std::vector<RelayRecord> running;
    for (RelayRecord& record : recorded_relays())
        if (record.relay.alive())
            running.push_back(std::move(record));
        else
            record.remove();
    return running;
}

void end_withdrawn_relays(const Policy& policy) {
    std::vector<RelayRecord> records = running_relays();
    if (records.empty())
        return;
    const PolicyTable table(policy);
    std::erase_if(
        records, [&](const RelayRecord& one) { return one.is_allowed_by(policy, table.shares()); });
    end_relays(std::move(records));
}

void end_relays_behind(std::optional<int> front) {
    std::vector<RelayRecord> records = running_relays();
    std::erase_if(records, [&](const RelayRecord& one) {
        return !one.route.options.front || one.route.container == front;
    });
    end_relays(std::move(records));
}

} // namespace condroid
