// SPDX-License-Identifier: Apache-2.0
#include "config/hook.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/commands.h"

#include <syslog.h>

namespace condroid::cli {
namespace {

struct HookArguments {
    HookWishes wishes;
    std::optional<std::string> config;
    std::vector<std::string> lxc_arguments;
};

HookEvent read_event(const HookArguments& options) {
    if (const auto event = lxc_event(options.lxc_arguments, options.wishes))
        return *event;
    if (::isatty(STDIN_FILENO))
        throw UsageError("this command is for container runtimes to run",
                         "see HOOKS in `man condroid-bpf`");
    return oci_event(read_all(STDIN_FILENO, "standard input", max_text_file), options.wishes);
}

int run_hook(const HookArguments& options) {
    const HookEvent event = read_event(options);
    if (!event.wishes.id)
        return 0;
    try {
        if (event.starting)
            admit_container(event, Config::find(options.config).value_or(Config()));
        else
            release_container(event);
    } catch (const Error& error) {
        // Some runtimes throw away what a hook prints.
        ::syslog(LOG_DAEMON | LOG_ERR, "hook for %s: %s; fix: %s", printable(event.tag).c_str(),
                 printable(error.what()).c_str(), printable(error.fix()).c_str());
        throw;
    }
    return 0;
}

} // namespace

void declare_hook(Command& root) {
    auto& options = root.state<HookArguments>();
    root.subcommand("hook", "Register a container as its runtime starts it, and forget it after")
        .option("LXC_ARGUMENTS", options.lxc_arguments, "What LXC appends by itself")
        .option("--id", options.wishes.id,
                "A number, or auto (default: the annotation condroid.id; under LXC, auto)")
        .option("--name", options.wishes.name, "A name (default: the annotation condroid.name)")
        .option("--share", options.wishes.share,
                "Host services, separated by commas (default: the annotation condroid.share)")
        .option("--config", options.config,
                std::string("The file that says what may be shared (default ") +
                    default_config_path + ")")
        .examples("  podman run --annotation condroid.id=auto IMAGE\n"
                  "  lxc.hook.start-host = /usr/bin/condroid-bpf hook --id 3 --name work\n"
                  "  lxc.hook.post-stop = /usr/bin/condroid-bpf hook")
        .action([&] { return run_hook(options); });
}

} // namespace condroid::cli
