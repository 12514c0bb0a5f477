// SPDX-License-Identifier: Apache-2.0
#include "manager/manager.h"
#include "base/text.h"
#include "binder/device.h"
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
    std::string release{to_string(binder::default_release)};
    std::string header{to_string(binder::Header::system)};
    bool containers = false;
};

int run_manager(const ManagerArguments& options) {
    const binder::Dialect dialect{binder::parse_release(options.release),
                                  binder::parse_header(options.header)};
    if (options.containers)
        runtime::set_up_host({options.device});
    require_binder_node(options.device);
    const auto ready = [&] {
        print_log(fmt::format("serving {} as the service manager of Android {}\n",
                              printable(options.device), options.release));
        manager::announce_readiness();
    };
    if (options.containers)
        manager::run_container_manager(options.device, dialect, ready, print_error);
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
                "The release to speak: 8 to 16, 15r6 or 15r20 (default 14)")
        .option("--header", options.header,
                "The header word from Android 11 on: SYST (default), VNDR, RECO or UNKN")
        .flag("--containers", options.containers,
              "Give each container its own names, release, manifests and lazy services, with no "
              "probes; this also does what `setup` does")
        .examples("  condroid-bpf manager &\n"
                  "  condroid-bpf manager --containers &\n"
                  "  condroid-bpf manager --android 10\n"
                  "  condroid-bpf manager --device /dev/vndbinder --header VNDR")
        .action([&] { return run_manager(options); });
}

} // namespace condroid::cli
