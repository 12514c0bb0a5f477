// SPDX-License-Identifier: Apache-2.0
#include "loader/load.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "loader/host/checks.h"
#include "loader/status.h"

#include <fmt/core.h>

namespace condroid::cli {
namespace {

struct LoadArguments {
    std::vector<std::string> devices;
    std::optional<std::string> release;
    bool strict = false;
    bool lenient = false;
    bool force = false;
};

int run_load(const LoadArguments& options) {
    if (options.strict && options.lenient)
        throw UsageError("--strict and --no-strict contradict each other", "give one of them");
    LoadOptions wanted;
    if (options.release)
        wanted.release = binder::parse_release(*options.release);
    if (options.strict || options.lenient)
        wanted.strict = options.strict;
    for (const std::string& path : options.devices)
        wanted.devices.push_back({path, wanted.release});

    for (const std::string& warning : load(wanted))
        print_note(warning);
    std::vector<std::string> paths;
    const Status status = read_status();
    for (const DeviceStatus& device : status.devices) {
        paths.push_back(device.path);
        if (device.attached())
            fmt::print("{}: attached to process {}, a manager of Android {}\n",
                       printable(device.path), device.manager_pid, to_string(device.release));
    }
    for (const auto& list : {shortcomings(paths), status.gaps})
        for (const Error& shortcoming : list)
            print_error(Error(std::string("warning: ") + shortcoming.what(), shortcoming.fix()));
    return 0;
}

} // namespace

void declare_load(Command& root) {
    auto& options = root.state<LoadArguments>();
    root.subcommand("load", "Attach to running service managers, or upgrade in place")
        .option("--device", options.devices,
                "A binder device; may be repeated (default: those loaded, else /dev/binder)")
        .option("--android", options.release,
                "The managers' release: 8 to 17, 15r6 or 15r20 (default: probe for it)")
        .flag("--strict", options.strict, "Refuse processes of unknown pid namespaces")
        .flag("--no-strict", options.lenient, "Treat them as the host's again")
        .examples("  condroid-bpf load\n"
                  "  condroid-bpf load --device /dev/binder --device /dev/vndbinder --strict")
        .action([&] { return run_load(options); });

    root.subcommand("unload", "Remove the programs and forget all shares")
        .flag("--force", options.force, "Even though containers' processes become the host's")
        .action([&] {
            unload(options.force);
            return 0;
        });
}

} // namespace condroid::cli
