// SPDX-License-Identifier: Apache-2.0
#include "manager/manager.h"
#include "base/text.h"
#include "binder/manager_control.h"
#include "binder/probe.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "loader/host/checks.h"
#include "manager/containers/service_manager.h"
#include "manager/readiness.h"
#include "runtime/host.h"

#include <fmt/core.h>

namespace condroid::cli {
namespace {

struct ManagerArguments {
    std::string device = binder::default_device;
    std::optional<std::string> release;
    std::optional<std::string> header;
    bool containers = false;
    bool replace = false;
    bool detach = false;
};

/// A successor speaks as the running manager does, unless it is told otherwise.
binder::Dialect running_dialect(const std::string& path) {
    binder::Device device(path);
    try {
        const auto report = binder::read_report(device, binder::default_probe_timeout);
        return report ? report->dialect : binder::Dialect();
    } catch (const binder::CallError& error) {
        if (error.status() != binder::Status::dead_object)
            throw;
        return {};
    }
}

int run_manager(const ManagerArguments& options) {
    if (options.replace && !options.containers)
        throw UsageError("only the manager for containers can take over", "add --containers");
    const auto release =
        options.release ? std::optional(binder::parse_release(*options.release)) : std::nullopt;
    const auto header =
        options.header ? std::optional(binder::parse_header(*options.header)) : std::nullopt;
    if (options.containers)
        runtime::set_up_host({options.device});
    require_binder_node(options.device);
    const binder::Dialect usual =
        options.replace ? running_dialect(options.device) : binder::Dialect();
    const binder::Dialect dialect{release.value_or(usual.release), header.value_or(usual.header)};

    const std::function<void()> release_parent =
        options.detach ? manager::detach_when_ready() : [] {};
    std::optional<Error> unannounced;
    const auto announce = [&] {
        try {
            manager::announce_readiness();
        } catch (const Error& error) {
            // A successor has the only copy of the registrations by now.
            if (!options.replace)
                throw;
            unannounced = error;
        }
    };
    const auto ready = [&] {
        if (!options.containers)
            announce();
        print_log(fmt::format("serving {} as the service manager of Android {}\n",
                              printable(options.device), to_string(dialect.release)));
        if (unannounced)
            print_error(*unannounced);
        release_parent();
    };
    if (options.containers)
        manager::run_container_manager(options.device, dialect, ready, print_error,
                                       {options.replace, print_note, announce});
    const auto interrupted = [] { print_note("the wait for requests was interrupted"); };
    manager::run_manager(options.device, dialect, {ready, interrupted});
}

} // namespace

void declare_manager(Command& root) {
    Command command =
        root.subcommand("manager", "Be the service manager of a host without Android");
    auto& options = command.state<ManagerArguments>();
    command.option("--device", options.device, "The binder device (default /dev/binder)")
        .option("--android", options.release,
                "The release to speak: 8 to 17, 15r6 or 15r20 (default 14)")
        .option("--header", options.header,
                "The header word from Android 11 on: SYST (default), VNDR, RECO or UNKN")
        .flag("--containers", options.containers,
              "Give each container its own names, release, manifests and lazy services, with no "
              "probes; this also does what `setup` does")
        .flag("--replace", options.replace,
              "Take over from a running `manager --containers`, with all that it holds")
        .flag("--detach", options.detach, "Go on in the background once requests are answered")
        .examples("  condroid-bpf manager &\n"
                  "  condroid-bpf manager --containers &\n"
                  "  condroid-bpf manager --containers --replace --detach\n"
                  "  condroid-bpf manager --android 10\n"
                  "  condroid-bpf manager --device /dev/vndbinder --header VNDR")
        .action([&] { return run_manager(options); });
}

} // namespace condroid::cli
