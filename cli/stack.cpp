// SPDX-License-Identifier: Apache-2.0
#include "front/stack.h"
#include "base/signals.h"
#include "base/text.h"
#include "binder/device.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "front/container_manager_service.h"
#include "front/container_names.h"
#include "front/display/display_switch.h"
#include "front/front_command.h"
#include "loader/host/checks.h"
#include "policy/relay_records.h"
#include "policy/stack_sync.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct StackArguments {
    bool json = false;
    bool watch = false;
    bool sync = false;
    std::optional<std::string> command;
    std::optional<std::string> entering;
    std::optional<std::string> leaving;
};

void print_stack(const std::vector<int>& ids, const ContainerNames& names, bool json) {
    Json entries = Json::array();
    std::vector<Row> rows;
    for (std::size_t position = ids.size(); position-- > 0;) {
        const int id = ids[position];
        const std::string name = names.name_of(id);
        entries.push_back(
            {{"id", id}, {"name", name.empty() ? Json() : Json(name)}, {"position", position}});
        rows.push_back({std::to_string(position), std::to_string(id), name.empty() ? "-" : name,
                        id == ids.back() ? "front" : "background"});
    }
    if (ids.empty())
        print_note("the stack is empty: no container exists, all have left it, or the module is "
                   "newer than they are and awaits `condroid-bpf stack --sync`");
    if (json)
        return print_json({{"front", ids.empty() ? Json() : Json(ids.back())}, {"stack", entries}});
    print_table({"POSITION", "ID", "NAME", "STATE"}, rows);
}

void watch_stack(Stack& stack, const StackArguments& options) {
    const SignalFd stop;
    std::optional<std::vector<int>> shown;
    do {
        const std::vector<int> ids = stack.read();
        if (ids == shown)
            continue;
        const ContainerNames names;
        if (shown && !options.json)
            fmt::print("\n");
        print_stack(ids, names, options.json);

        const bool new_front =
            !ids.empty() && (!shown || shown->empty() || shown->back() != ids.back());
        if (options.command && new_front) {
            const auto status = run_front_command(*options.command, ids.back(),
                                                  names.name_of(ids.back()), stop.fd());
            if (status.value_or(0) != 0)
                print_note(fmt::format("the command ended with status {}", *status));
        }
        shown = ids;
    } while (stack.await_change(stop.fd()));
}

int run_stack(const StackArguments& options) {
    if (options.command && !options.watch)
        throw UsageError("--exec needs --watch", "give both");
    const int edits = options.sync + options.entering.has_value() + options.leaving.has_value();
    if (edits > 0 && edits + options.watch + options.json > 1)
        throw UsageError("--sync, --register and --unregister each stand alone",
                         "run one command for each");

    Stack stack;
    if (options.sync) {
        reconcile_stack();
        return 0;
    }
    reconcile_stack_if_allowed(print_error);
    if (options.entering)
        stack.enter(container_id(*options.entering));
    else if (options.leaving)
        stack.leave(container_id(*options.leaving));
    else if (options.watch)
        watch_stack(stack, options);
    else
        print_stack(stack.read(), ContainerNames(), options.json);
    return 0;
}

void declare_stack_command(Command command) {
    auto& options = command.state<StackArguments>();
    command.flag("--watch", options.watch, "Print the stack again whenever it changes")
        .option("--exec", options.command,
                "With --watch, a shell command to run for each new front, which it finds in "
                "CONDROID_FRONT_ID and CONDROID_FRONT_NAME")
        .option("--register", options.entering, "Put this id at the bottom of the stack")
        .option("--unregister", options.leaving, "Take this id out of the stack")
        .flag("--sync", options.sync, "Tell a newly loaded module about the containers")
        .json_flag(options.json)
        .examples("  condroid-bpf stack --watch --json\n"
                  "  condroid-bpf stack --watch --exec 'swaymsg workspace c$CONDROID_FRONT_ID'\n"
                  "  condroid-bpf stack --register host")
        .action([&] { return run_stack(options); });
}

void declare_switch(Command command) {
    auto& container = command.state<std::string>();
    command.required("ID", container, "The container's id or name")
        .examples("  condroid-bpf switch 2\n"
                  "  condroid-bpf switch work")
        .action([&] {
            Stack stack;
            const int id = container_id(container);
            reconcile_stack_if_allowed(print_error);
            stack.switch_to(id);
            // The manager ends them too, if one runs. Only the host's root can see and kill them.
            if (::geteuid() == 0 && is_stack_administrator())
                end_relays_behind(front_container());
            return 0;
        });
}

void declare_serve(Command command) {
    auto& device = command.state<std::string>() = binder::default_device;
    command.option("--device", device, "The binder device (default /dev/binder)")
        .examples("  condroid-bpf run 1 -- condroid-bpf serve &")
        .action([&] {
            reconcile_stack_if_allowed(print_error);
            if (stack_present())
                require_binder_node(device);
            const SignalFd stop;
            serve_container_manager(device, stop.fd(), [](int id) {
                print_log(fmt::format("serving `container` for {}\n", describe_container(id)));
            });
            return 0;
        });
}

void declare_display(Command command) {
    auto& name = command.state<std::string>();
    command.option("--display", name, "The X display (default $DISPLAY)")
        .examples("  condroid-bpf display &\n"
                  "  condroid-bpf display --display :1")
        .action([&]() -> int {
            // XCB blocks while the X server hangs, so the handler itself must end the process.
            for (const int signal : {SIGINT, SIGTERM})
                std::signal(signal, [](int) { ::_exit(0); });
            std::signal(SIGPIPE, SIG_IGN);

            Stack stack;
            reconcile_stack_if_allowed(print_error);
            display::XServer server(name);
            display::DisplaySwitch display_switch(server, stack);
            print_log(fmt::format("keeping the front container on top of {}\n",
                                  printable(server.name())));
            display_switch.run();
        });
}

} // namespace

void declare_stack(Command& root) {
    declare_stack_command(root.subcommand("stack", "Show which container is in front"));
    declare_switch(root.subcommand("switch", "Bring a container to the front"));
    declare_serve(root.subcommand("serve", "Provide this container's ContainerManagerService"));
    declare_display(root.subcommand("display", "Keep the front container's X11 windows on top"));
}

} // namespace condroid::cli
