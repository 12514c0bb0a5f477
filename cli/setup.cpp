// SPDX-License-Identifier: Apache-2.0
#include "base/text.h"
#include "binder/device.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "runtime/host.h"

namespace condroid::cli {
namespace {

int run_setup(std::vector<std::string> devices) {
    if (devices.empty())
        devices.emplace_back(binder::default_device);
    runtime::set_up_host(devices);
    for (const std::string& path : devices)
        print_now(printable(path) + " is ready\n");
    return 0;
}

} // namespace

void declare_setup(Command& root) {
    auto& devices = root.state<std::vector<std::string>>();
    root.subcommand("setup", "Load the binder driver, and make a device that apps can open")
        .option("--device", devices, "A binder device; may be repeated (default /dev/binder)")
        .examples("  condroid-bpf setup\n"
                  "  condroid-bpf setup --device /dev/vndbinder")
        .action([&] { return run_setup(devices); });
}

} // namespace condroid::cli
