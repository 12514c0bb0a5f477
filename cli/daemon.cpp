// SPDX-License-Identifier: Apache-2.0
#include "loader/daemon.h"
#include "cli/apply.h"
#include "cli/commands.h"
#include "cli/metrics_server.h"
#include "cli/output.h"
#include "cli/prometheus.h"
#include "config/apply.h"
#include "hardware/hardware.h"
#include "manager/containers/init_client.h"
#include "policy/pins.h"

namespace condroid::cli {
namespace {

struct DaemonArguments {
    std::optional<std::string> config;
    std::optional<std::string> metrics_address;
};

/// Once the programs are loaded, a bad file must not stop the daemon from attaching to managers.
void apply_file(const std::optional<std::string>& path) {
    try {
        if (const auto config = Config::find(path))
            print_plan(apply_config(*config, {.prepare_feed = hardware::prepare_feed}), print_log);
    } catch (const Error& error) {
        if (!pins::loaded())
            throw;
        print_error(error);
        print_note("the configuration was not applied; the earlier state stays in force");
    }
}

int run_daemon(const DaemonArguments& options) {
    const std::optional<std::string>& config = options.config;
    if (config == "-")
        throw UsageError("standard input cannot be read again on SIGHUP", "give a file");
    SignalFd signals({SIGINT, SIGTERM, SIGHUP});
    require_root();
    std::optional<MetricsServer> metrics;
    if (options.metrics_address)
        metrics.emplace(*options.metrics_address, [&] {
            return prometheus_text(HostReport::read(config), ContainerLabel::name_in_pod);
        });
    const std::shared_ptr<void> supervisor = hardware::supervise(print_error);
    apply_file(config);
    pins::require_loaded();
    print_note("watching for new managers");
    manager::InitClient inits(print_error);
    const DaemonEvents events{print_note, print_error,
                              std::bind_front(&manager::InitClient::start, &inits)};
    while (keep_attached(signals, events) == SIGHUP)
        apply_file(config);
    return 0;
}

} // namespace

void declare_daemon(Command& root) {
    auto& options = root.state<DaemonArguments>();
    root.subcommand("daemon", "Apply the configuration, attach to restarted managers, and start "
                              "lazy services and workers")
        .option("--config", options.config,
                std::string("The file to apply at start and on SIGHUP (default ") +
                    default_config_path + ", if it exists)")
        .option("--metrics-address", options.metrics_address,
                "Serve /metrics for Prometheus: a port of loopback, or IP:PORT")
        .examples("  condroid-bpf daemon --metrics-address 9477\n"
                  "  condroid-bpf daemon --metrics-address 0.0.0.0:9477")
        .action([&] { return run_daemon(options); });
}

} // namespace condroid::cli
