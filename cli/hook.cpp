// SPDX-License-Identifier: Apache-2.0
#include "runtime/hook.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/commands.h"
#include "runtime/device_lease.h"
#include "runtime/lxc.h"
#include "runtime/waydroid.h"

#include <syslog.h>

namespace condroid::cli {
namespace {

struct HookArguments {
    HookRequest request;
    std::optional<std::string> config;
    std::vector<std::string> lxc_arguments;
    std::optional<std::string> lease;
    bool as_is = false;
    bool waydroid = false;
};

HookEvent read_oci_event(const HookRequest& request) {
    if (::isatty(STDIN_FILENO))
        throw UsageError("this command is for container runtimes to run",
                         "see HOOKS in `man condroid-bpf`");
    return oci_event(read_all(STDIN_FILENO, "standard input", max_text_file), request);
}

int run_hook(const HookArguments& options) {
    const auto from_lxc = lxc_event(options.lxc_arguments, options.request);
    HookEvent event = from_lxc ? *from_lxc : read_oci_event(options.request);
    if (!event.request.id)
        return 0;
    if (options.waydroid)
        runtime::add_waydroid_wishes(event.request);
    try {
        if (event.starting) {
            const Config config = Config::find(options.config).value_or(Config());
            if (options.lease)
                runtime::DeviceLease::hand_over(*options.lease, event.pid);
            if (from_lxc && !options.as_is)
                runtime::prepare_lxc_container(event.pid);
            admit_container(event, config);
        } else {
            release_container(event);
        }
        runtime::DeviceLease::collect();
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
        .option("--id", options.request.id,
                "A number, or auto (default: the annotation condroid.id; under LXC, auto)")
        .option("--name", options.request.name, "A name (default: the annotation condroid.name)")
        .option("--share", options.request.share,
                "Host services, separated by commas (default: the annotation condroid.share)")
        .option("--config", options.config,
                std::string("The file that says what may be shared (default ") +
                    default_config_path + ")")
        .flag("--as-is", options.as_is,
              "Under LXC, mount no devices and no servicemanager.rc in an Android root")
        .flag("--waydroid", options.waydroid,
              "Share what Waydroid's tools need, in both directions")
        .option("--loan", options.lease, "The devices that condroid-runtime has set aside for it")
        .examples("  podman run --annotation condroid.id=auto IMAGE\n"
                  "  lxc.hook.start-host = /usr/bin/condroid-bpf hook --id 3 --name work\n"
                  "  lxc.hook.post-stop = /usr/bin/condroid-bpf hook")
        .action([&] { return run_hook(options); });
}

} // namespace condroid::cli
