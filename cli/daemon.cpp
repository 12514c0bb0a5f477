// SPDX-License-Identifier: Apache-2.0
#include "loader/daemon.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "loader/pins.h"

namespace condroid::cli {
namespace {

int run_daemon() {
    SignalFd signals;
    pins::require_loaded();
    print_note("watching for new managers");
    keep_attached(signals, {print_note, print_error});
    return 0;
}

} // namespace

void declare_daemon(Command& root) {
    root.subcommand("daemon", "Attach again whenever a manager restarts").action(run_daemon);
}

} // namespace condroid::cli
