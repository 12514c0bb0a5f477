// SPDX-License-Identifier: Apache-2.0
#include "android/container_releases.h"
#include "cli/commands.h"
#include "cli/json.h"
#include "cli/output.h"
#include "config/borrowed_servers.h"
#include "inspect/recovery.h"
#include "policy/enter_container.h"
#include "policy/freezer.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/start_container.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct ContainerArguments {
    std::string id;
    std::optional<std::string> cgroup;
    std::optional<int> pid;
    std::optional<std::string> name;
    std::optional<std::string> release;
    std::vector<std::string> command;
    bool force = false;
    bool json = false;
};

int add(const ContainerArguments& options) {
    const int id = parse_container_id(options.id);
    if (options.name)
        check_container_name(*options.name);
    if (options.cgroup.has_value() == options.pid.has_value())
        throw UsageError("a container is either a cgroup or a pid namespace",
                         "give one of --cgroup PATH and --pid PID");
    Container container{id, options.name.value_or("")};
    if (options.release)
        container.release = binder::parse_release(*options.release);
    edit_policy([&](Policy& policy) {
        container.binding = options.cgroup ? Binding::of_cgroup(*options.cgroup)
                                           : Binding::of_pid_namespace(*options.pid);
        start_container(policy, container);
    });
    return 0;
}

int remove(const ContainerArguments& options) {
    const Policy before = read_policy();
    if (const auto id = remove_container(options.id, options.force))
        print_note(fmt::format("the configured shares from container {0} now wait for it; to drop "
                               "them, run `condroid-bpf container rm {0}` again",
                               *id));
    for (const std::string& note : restart_notes(before, read_policy()))
        print_note(note);
    return 0;
}

const char* state_of(const Binding& binding) {
    const Binding::State state = binding.state();
    return state != Binding::State::gone && freeze_of(binding) ? "frozen" : to_string(state);
}

std::optional<std::string_view> release_text(const ContainerRelease& found) {
    if (found.release)
        return to_string(*found.release);
    return found.is_unknown ? std::optional("?") : std::nullopt;
}

/// The list of containers is still of use when their manager cannot be asked.
Recovery try_read_recovery(const Policy& policy) {
    try {
        return pins::loaded() ? read_recovery(read_status(), policy) : Recovery();
    } catch (const Error& error) {
        return {.failures = {error}};
    }
}

Json pod_json(const Container& container) {
    const auto place = container.in_pod();
    if (!place)
        return {};
    return {{"namespace", place->namespace_name},
            {"name", place->pod},
            {"container", place->container},
            {"sidecar", container.is_sidecar}};
}

Json to_json(const Container& container, const ContainerRelease& found, bool unrecovered) {
    const Binding& binding = container.binding;
    const bool cgroup = binding.kind == Binding::Kind::cgroup;
    return {{"id", container.id},
            {"name", name_json(container.name)},
            {"engine_name", name_json(container.engine_name)},
            {"pod", pod_json(container)},
            {"state", state_of(binding)},
            {"unrecovered", unrecovered},
            {"origin", to_string(container.origin)},
            {"android", container.release ? Json(to_string(*container.release)) : Json()},
            {"release", optional_json(release_text(found))},
            {"hardware", container.hardware.names()},
            {"cgroup", cgroup ? Json(binding.path) : Json()},
            {"pid_namespace", cgroup ? Json() : Json(binding.id)},
            {"pid", cgroup ? Json() : Json(binding.init.pid)}};
}

int list(const ContainerArguments& options) {
    const Policy policy = read_policy();
    const auto releases = container_releases(policy, print_note);
    const Recovery recovery = try_read_recovery(policy);
    Json json = Json::array();
    std::vector<Row> rows;
    for (const auto& [id, container] : policy.containers()) {
        const bool unrecovered = recovery.unrecovered.contains(id);
        if (options.json)
            json.push_back(to_json(container, releases.at(id), unrecovered));
        else
            rows.push_back(
                {std::to_string(id), container.shown_name().empty() ? "-" : container.shown_name(),
                 state_of(container.binding) + std::string(unrecovered ? ", unrecovered" : ""),
                 container.binding.describe(),
                 std::string(release_text(releases.at(id)).value_or("-"))});
    }
    if (options.json)
        print_json({{"containers", json}});
    else
        print_table({"ID", "NAME", "STATE", "PROCESSES", "ANDROID"}, rows);
    for (const Error& failure : recovery.failures)
        print_note(std::string("whether containers have recovered is unknown: ") + failure.what());
    if (policy.containers().empty())
        print_note("no container has been added, so every process is the host's");
    return 0;
}

} // namespace

void declare_container(Command& root) {
    auto& options = root.state<ContainerArguments>();
    Command container = root.subcommand("container", "Say which processes are a container");

    container.subcommand("add", "Make a cgroup subtree or a pid namespace a container")
        .required("ID", options.id, "A number from 1 to 1023")
        .option("--cgroup", options.cgroup, "A cgroup v2 folder")
        .option("--pid", options.pid, "A process in the container's pid namespace")
        .option("--name", options.name, "A name to use in place of the id")
        .option("--android", options.release,
                "Its release, for `manager --containers` (default: from its build.prop)")
        .examples("  condroid-bpf container add 1 --cgroup /sys/fs/cgroup/work --name work\n"
                  "  condroid-bpf container add 2 --pid 4711")
        .action([&] { return add(options); });

    container.subcommand("rm", "Forget a container, and the shares to it and from it")
        .required("ID", options.id, "Its id or name")
        .flag("--force", options.force, "Even though its processes become the host's")
        .action([&] { return remove(options); });

    container.subcommand("ls", "List the containers").json_flag(options.json).action([&] {
        return list(options);
    });

    root.subcommand("run", "Run a command in a container, which is created if new")
        .required("ID", options.id, "Its id or name")
        .required("COMMAND", options.command, "The command and its arguments, after --")
        .examples("  condroid-bpf run 1 -- condroid-bpf service list")
        .action([&] { return run_in_container(options.id, options.command); });
}

} // namespace condroid::cli
