// SPDX-License-Identifier: Apache-2.0
#include "base/text.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/watch.h"
#include "config/share_file.h"
#include "config/share_notes.h"
#include "inspect/observer.h"
#include "inspect/process_list.h"
#include "inspect/services.h"
#include "policy/containers_json.h"

#include <algorithm>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct InspectArguments {
    std::optional<std::string> device;
    std::optional<std::string> container;
    std::string caller;
    std::string name;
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

std::string owner_text(int owner) {
    return owner == CONDROID_HOST || owner == CONDROID_TO_HOST ? "the host"
                                                               : fmt::format("container {}", owner);
}

std::string visible_to_text(const RegisteredService& service, const Policy& policy) {
    if (service.visible_to.empty())
        return "-";
    const bool all =
        service.visible_to.size() == policy.containers().size() && service.owner == CONDROID_HOST;
    return (all ? "all" : fmt::to_string(fmt::join(service.visible_to, ","))) +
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
            json.push_back({{"device", device},
                            {"name", service.name},
                            {"owner", service.owner},
                            {"plain_name", service.plain_name},
                            {"visible_to", service.visible_to},
                            {"relayed_to", service.relayed_to}});
            rows.push_back({service.name, container_label(service.owner), service.plain_name,
                            visible_to_text(service, policy), device});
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

Json relay_json(const BinderProcess& process) {
    const auto& route = process.route;
    return route ? Json{{"client", route->client.pid},
                        {"container", route->container},
                        {"owner", route->owner}}
                 : Json();
}

std::string command_text(const BinderProcess& process) {
    const auto& route = process.route;
    return route ? fmt::format("{}, for process {} of container {}", process.command,
                               route->client.pid, route->container)
                 : process.command;
}

int run_ps(const InspectArguments& options) {
    const std::optional<int> only = chosen_container(options, policy_in_force());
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
                            {"role", to_string(process.role)},
                            {"command", process.command},
                            {"frozen", process.frozen},
                            {"relay", relay_json(process)}});
            rows.push_back({std::to_string(process.pid), std::to_string(process.uid),
                            container_label(process.container), to_string(process.role),
                            command_text(process)});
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

std::string options_text(const Share& share) {
    const std::string options = describe_options(share);
    return options.empty() ? "" : ", with " + options;
}

std::string rule_text(const Explanation& result) {
    switch (result.rule) {
    case Explanation::Rule::host:
        return "the host's requests are never changed";
    case Explanation::Rule::own:
        return "no share applies, so the name is the container's own";
    case Explanation::Rule::share:
        return fmt::format(
            "the share '{}' from {} to {}{}", result.share->pattern, owner_text(result.share->from),
            result.share->to == CONDROID_EVERYONE ? "all containers" : owner_text(result.share->to),
            options_text(*result.share));
    case Explanation::Rule::not_loaded:
        return "the device is not loaded, so no request is changed";
    case Explanation::Rule::refusal:
        break;
    }
    if (std::string_view(result.reason) == "not_attached")
        return "the manager has changed since loading: run `condroid-bpf load`";
    return fmt::format("a name must be 1 to {} characters of ASCII, with its suffix",
                       CONDROID_MAX_NAME);
}

Json to_json(const Explanation& result, const std::string& device, const std::string& name,
             int container) {
    Json share;
    if (result.share)
        share = {{"name", result.share->pattern},
                 {"from", result.share->from},
                 {"to", recipient_json(result.share->to)},
                 {"relay", result.share->relay ? Json(relay_options_to_json(*result.share->relay))
                                               : Json()}};
    return {{"device", device},
            {"container", container},
            {"name", name},
            {"resolved", result.resolved ? Json(*result.resolved) : Json()},
            {"verdict", result.verdict},
            {"reason", result.reason ? Json(result.reason) : Json()},
            {"rule", to_string(result.rule)},
            {"share", share},
            {"exists", result.exists},
            {"frozen", result.freeze.has_value()},
            {"offered_by", result.offered_by}};
}

/// Returns the command that shares the owner's service with `container`, or "" if none can.
std::string share_command(const std::string& name, int owner, int container) {
    try {
        check_share_pattern(name); // A name that passes needs no quotes.
    } catch (const UsageError&) {
        return "";
    }
    if (name.ends_with('*') || (owner == CONDROID_HOST && container == CONDROID_HOST))
        return "";
    return fmt::format("condroid-bpf share --to {}{} {}{}",
                       container == CONDROID_HOST ? "host" : std::to_string(container),
                       owner == CONDROID_HOST ? "" : fmt::format(" --from {}", owner),
                       name.starts_with('-') ? "-- " : "", name);
}

std::vector<std::string> notes_on(const Explanation& result, const Policy& policy,
                                  const std::string& name, int container) {
    std::vector<std::string> notes;
    if (result.freeze)
        notes.push_back(fmt::format("{} is frozen, so its services answer no call; have its "
                                    "runtime resume it, or run `{}`",
                                    owner_text(result.owner), result.freeze->thaw));
    if (result.obstacle)
        notes.push_back(*result.obstacle);
    if (const auto& share = result.share) {
        const auto awaited = awaited_containers(policy);
        if (const auto owner = awaited.find(share->from); owner != awaited.end())
            notes.push_back(
                fmt::format("the share waits for {}, which is not running", owner->second));
    }
    for (const int owner : result.offered_by) {
        const std::string command = result.rule == Explanation::Rule::not_loaded
                                        ? ""
                                        : share_command(name, owner, container);
        notes.push_back(
            fmt::format("{} has a service of that name{}", owner_text(owner),
                        command.empty() ? "" : "; for that one, run `" + command + '`'));
    }
    const std::string interface = name.substr(0, name.find('/'));
    if (result.rule == Explanation::Rule::own && interface != name &&
        (policy.shares().contains({interface, CONDROID_EVERYONE}) ||
         policy.shares().contains({interface, container})))
        if (auto note = remark_on_instances(policy, interface))
            notes.push_back("the share " + *note);
    return notes;
}

void print_text(const Explanation& result, const Policy& policy, const std::string& name,
                int container) {
    const auto line = [](const char* label, const std::string& value) {
        fmt::print("{:10} {}\n", label, printable(value));
    };
    line("name:", fmt::format("{}, looked up by {}", name, owner_text(container)));
    line("resolved:", result.resolved.value_or("-"));
    line("verdict:",
         result.reason ? fmt::format("{}: {}", result.verdict, result.reason) : result.verdict);
    line("rule:", rule_text(result));
    line("exists:", !result.exists ? "no" : result.freeze ? "yes, but frozen" : "yes");
    for (const std::string& note : notes_on(result, policy, name, container))
        line("note:", note);
}

int run_explain(const InspectArguments& options) {
    const Policy policy = policy_in_force();
    const int container = container_in_force(policy, options.caller);
    const std::string device = chosen_devices(options).at(0);
    const Explanation result = explain_lookup(device, policy, options.name, container);
    if (options.json)
        print_json(to_json(result, device, options.name, container));
    else
        print_text(result, policy, options.name, container);
    if (std::optional<Share> share = result.share; share && share->from != container) {
        share->pattern = options.name; // A prefix also matches names that were not asked about.
        for (const std::string& note : notes_on_shares(policy, {*share}))
            print_note(note);
    }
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

    root.subcommand("explain", "Show what a container's lookup of a name leads to, and why")
        .required("NAME", options.name, "The name that is looked up")
        .required("--container", options.caller, "The container that asks, or host")
        .option("--device", options.device,
                "The binder device (default: the first loaded, else /dev/binder)")
        .json_flag(options.json)
        .examples("  condroid-bpf explain media.camera --container 1")
        .action([&] { return run_explain(options); });
}

} // namespace condroid::cli
