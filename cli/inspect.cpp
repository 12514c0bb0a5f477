// SPDX-License-Identifier: Apache-2.0
#include "cli/commands.h"
#include "cli/explain.h"
#include "cli/json.h"
#include "cli/output.h"
#include "cli/watch.h"
#include "inspect/observer.h"
#include "inspect/process_list.h"
#include "inspect/services.h"

#include <algorithm>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct InspectArguments {
    std::optional<std::string> device;
    std::optional<std::string> container;
    bool json = false;
};

std::vector<std::string> chosen_devices(const InspectArguments& options) {
    return options.device ? std::vector{*options.device} : default_devices();
}

std::optional<int> chosen_container(const InspectArguments& options, const Policy& policy) {
    return options.container ? std::optional(container_in_force(policy, *options.container))
                             : std::nullopt;
}

/// Each row ends with its device, which is left out where there is only one.
void print_by_device(Row heading, std::vector<Row> rows, std::size_t devices) {
    if (devices > 1)
        heading.emplace_back("DEVICE");
    for (Row& row : rows)
        row.resize(heading.size());
    print_table(heading, rows);
}

std::string visible_to_text(const RegisteredService& service, const Policy& policy) {
    if (service.visible_to.empty())
        return "-";
    const bool all =
        service.visible_to.size() == policy.containers().size() && service.owner == CONDROID_HOST;
    return (all ? "all" : container_list(service.visible_to, policy)) +
           (service.relayed_to.empty() ? "" : " (relayed)");
}

int run_services(const InspectArguments& options) {
    const Policy policy = policy_in_force();
    const int viewer = chosen_container(options, policy).value_or(CONDROID_HOST);
    const auto devices = chosen_devices(options);
    Json json = Json::array();
    std::vector<Row> rows;
    std::size_t registered = 0;
    for (const std::string& device : devices) {
        for (const RegisteredService& service : list_services(device, policy)) {
            ++registered;
            if (viewer != CONDROID_HOST && std::ranges::count(service.visible_to, viewer) == 0)
                continue;
            const Container* owner = policy.find(service.owner);
            const bool from_worker = owner && owner->hardware.serves(service.plain_name);
            json.push_back({{"device", device},
                            {"name", service.name},
                            {"owner", service.owner},
                            {"owner_name", name_json(service.owner, policy)},
                            {"plain_name", service.plain_name},
                            {"visible_to", service.visible_to},
                            {"relayed_to", service.relayed_to},
                            {"worker", from_worker}});
            rows.push_back(
                {service.name,
                 container_label(service.owner, policy) + (from_worker ? ", its worker" : ""),
                 service.plain_name, visible_to_text(service, policy), device});
        }
    }
    if (options.json)
        print_json({{"services", json}});
    else
        print_by_device({"NAME", "OWNER", "PLAIN NAME", "VISIBLE TO"}, rows, devices.size());
    if (registered == 0) {
        ManagerClient client(devices.at(0));
        print_note(fmt::format("no service is registered on {}{}", fmt::join(devices, ", "),
                               empty_list_caveat(client.manager)));
    } else if (rows.empty()) {
        print_note(fmt::format("container {} has no service of its own, and none of the {} that "
                               "are registered is shared with it",
                               viewer, registered));
    }
    return 0;
}

Json route_json(const BinderProcess& process) {
    const auto& route = process.route;
    return route ? Json{{"client", route->client.pid},
                        {"container", route->container},
                        {"owner", route->owner}}
                 : Json();
}

std::string command_text(const BinderProcess& process, const Policy& policy) {
    const auto& route = process.route;
    return route ? fmt::format("{}, for process {} of container {}", process.command,
                               route->client.pid, container_label(route->container, policy))
                 : process.command;
}

int run_ps(const InspectArguments& options) {
    const Policy policy = policy_in_force();
    const std::optional<int> only = chosen_container(options, policy);
    const auto devices = chosen_devices(options);
    Json json = Json::array();
    std::vector<Row> rows;
    const std::vector<ProcessList> lists = list_processes(devices);
    const auto is_shown = [&](const BinderProcess& process) {
        return !only || process.container == *only;
    };
    const bool any_frozen = std::ranges::any_of(lists, [&](const ProcessList& process_list) {
        return std::ranges::any_of(process_list.processes, [&](const BinderProcess& process) {
            return process.frozen && is_shown(process);
        });
    });
    for (const ProcessList& process_list : lists) {
        for (const BinderProcess& process : process_list.processes) {
            if (!is_shown(process))
                continue;
            json.push_back({{"device", process_list.path},
                            {"pid", process.pid},
                            {"uid", process.uid},
                            {"container", process.container},
                            {"container_name", name_json(process.container, policy)},
                            {"role", to_string(process.role)},
                            {"command", process.command},
                            {"frozen", process.frozen},
                            {"relay", route_json(process)}});
            rows.push_back({std::to_string(process.pid), std::to_string(process.uid),
                            container_label(process.container, policy), to_string(process.role),
                            command_text(process, policy)});
            if (any_frozen)
                rows.back().emplace_back(process.frozen ? "frozen" : "running");
            rows.back().push_back(process_list.path);
        }
    }
    Row heading{"PID", "UID", "CONTAINER", "ROLE", "COMMAND"};
    if (any_frozen)
        heading.emplace_back("STATE");
    if (options.json)
        print_json({{"processes", json}});
    else
        print_by_device(heading, rows, devices.size());
    if (reader_pid_namespace() != 0)
        print_note("processes outside this pid namespace cannot be seen from here");
    else if (rows.empty())
        print_note(fmt::format("no process{} has {} open", only ? " of " + owner_text(*only) : "",
                               fmt::join(devices, " or ")));
    return 0;
}

} // namespace

void declare_inspect(Command& root) {
    auto& options = root.state<InspectArguments>();
    const char* const every_device = "The binder device (default: those loaded, else /dev/binder)";

    root.subcommand("services", "List every registered service, with its owner and who may see it")
        .option("--container", options.container, "Only what this container can look up")
        .option("--device", options.device, every_device)
        .json_flag(options.json)
        .action([&] { return run_services(options); });

    root.subcommand("ps", "List the processes that have a binder device open")
        .option("--container", options.container, "Only those of this container, or of the host")
        .option("--device", options.device, every_device)
        .json_flag(options.json)
        .action([&] { return run_ps(options); });

    declare_explain(root);
}

} // namespace condroid::cli
