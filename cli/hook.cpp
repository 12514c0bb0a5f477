// SPDX-License-Identifier: Apache-2.0
#include "cli/commands.h"
#include "config/config.h"
#include "runtime/hook_main.h"

namespace condroid::cli {

void declare_hook(Command& root) {
    auto& options = root.state<runtime::HookArguments>();
    root.subcommand("hook", "Register a container as its runtime starts it, and forget it after")
        .option("LXC_ARGUMENTS", options.lxc_arguments, "What LXC appends by itself")
        .option("--id", options.request.id,
                "A number, or auto (default: the annotation condroid.id; under LXC, auto)")
        .option("--name", options.request.name, "A name (default: the annotation condroid.name)")
        .option("--share", options.request.share,
                "Host services, separated by commas (default: the annotation condroid.share)")
        .option("--hardware", options.request.hardware,
                "HALs that the host serves, such as gps,sensors (default: the annotation "
                "condroid.hardware)")
        .option("--allocator", options.request.allocator,
                "With a camera: extended, which adds YUV and JPEG to the image's allocator, or own "
                "(default: the annotation condroid.allocator, or extended)")
        .option("--config", options.config,
                std::string("The file that says what may be shared (default ") +
                    default_config_path + ")")
        .flag("--as-is", options.as_is,
              "Under LXC, leave an Android root's devices and its servicemanager as they are")
        .flag("--keep-own", options.keep_own,
              "Start every server, also those whose names are shared")
        .flag("--waydroid", options.waydroid,
              "Share what Waydroid's tools need, in both directions")
        .option("--loan", options.lease, "The devices that condroid-runtime has set aside for it")
        .examples("  podman run --annotation condroid.id=auto IMAGE\n"
                  "  lxc.hook.start-host = /usr/bin/condroid-bpf hook --id 3 --name work\n"
                  "  lxc.hook.post-stop = /usr/bin/condroid-bpf hook")
        .action([&] {
            runtime::run_hook(options);
            return 0;
        });
}

} // namespace condroid::cli
