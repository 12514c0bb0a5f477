// SPDX-License-Identifier: Apache-2.0
#include "config/borrowed_servers.h"

#include "base/file.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid {
namespace {

using nlohmann::json;

/// The next container with the id replaces the file. Until then `binding` shows that it is stale.
std::string servers_file(int container) {
    return fmt::format("{}/{}.json", run_paths::image_servers(), container);
}

json binding_of(const Container& container) {
    return {container.binding.id, container.binding.init.start_time};
}

/// Returns no servers for a container that was not started with their names in mind.
json recorded_servers(const Container& container) {
    if (container.origin != Origin::hook)
        return json::array();
    const auto text = try_read_file(servers_file(container.id));
    const json record = json::parse(text.value_or(""), nullptr, false);
    return record.is_object() && record.value("binding", json()) == binding_of(container)
               ? record.value("servers", json::array())
               : json::array();
}

} // namespace

bool is_borrowed(const android::Server& server, int container, const PolicyTable& table) {
    return std::ranges::all_of(server.names, [&](const std::string& name) {
        const auto found = table.resolve(name, container);
        return found && found->share && found->owner != container && !found->share->keep_own;
    });
}

void record_servers(const Container& container, const std::vector<android::Server>& servers,
                    const std::set<std::string>& skipped_programs) {
    json list = json::array();
    for (const android::Server& server : servers)
        list.push_back({{"program", server.program},
                        {"names", server.names},
                        {"skipped", skipped_programs.contains(server.program)}});
    std::error_code reported_below;
    std::filesystem::create_directory(run_paths::image_servers(), reported_below);
    replace_file(servers_file(container.id),
                 json{{"binding", binding_of(container)}, {"servers", list}}.dump(
                     -1, ' ', false, json::error_handler_t::replace));
}

std::map<int, std::string> missing_servers(const Policy& policy) {
    std::map<int, std::string> missing;
    std::optional<PolicyTable> table;
    for (const auto& [id, container] : policy.containers())
        for (const json& entry : recorded_servers(container)) {
            if (!entry.at("skipped") || missing.contains(id))
                continue;
            if (!table)
                table.emplace(policy);
            const android::Server server{entry.at("program"), entry.at("names")};
            if (!is_borrowed(server, id, *table) &&
                container.binding.state() == Binding::State::running)
                missing[id] = server.program;
        }
    return missing;
}

std::vector<std::string> restart_notes(const Policy& before, const Policy& after) {
    std::vector<std::string> notes;
    std::optional<std::pair<PolicyTable, PolicyTable>> tables;
    for (const auto& [id, container] : after.containers()) {
        for (const json& entry : recorded_servers(container)) {
            if (!tables)
                tables.emplace(before, after);
            const android::Server server{entry.at("program"), entry.at("names")};
            const bool skipped = entry.at("skipped");
            if (is_borrowed(server, id, tables->first) != skipped ||
                is_borrowed(server, id, tables->second) == skipped)
                continue;
            notes.push_back(fmt::format(
                "container {} needs a restart: {}", id,
                skipped ? fmt::format("it was started without its own {}", server.program)
                        : fmt::format("until then its own {} goes on running", server.program)));
        }
    }
    return notes;
}

} // namespace condroid
