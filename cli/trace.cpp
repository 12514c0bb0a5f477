// SPDX-License-Identifier: Apache-2.0
#include "base/signals.h"
#include "cli/commands.h"
#include "cli/event_format.h"
#include "cli/output.h"
#include "cli/watch.h"

namespace condroid::cli {
namespace {

struct TraceArguments {
    WatchOptions watch;
    std::optional<std::string> perfetto;
};

void print_events(std::span<const Event> events, bool json) {
    using namespace std::chrono;
    const nanoseconds epoch =
        system_clock::now().time_since_epoch() - steady_clock::now().time_since_epoch();
    std::string out;
    for (const Event& event : events)
        (json ? append_json : append_text)(out, event, epoch + event.start);
    print_now(out);
}

int run_trace(const TraceArguments& options) {
    const SignalFd signals;
    std::optional<PerfettoFile> perfetto;
    const auto sink = [&](std::span<const Event> events) {
        if (perfetto)
            perfetto->write(events);
        print_events(events, options.watch.json);
    };
    Tracer tracer(options.watch.checked(), sink, print_note);
    // The file is opened last, so that a tracer that cannot start leaves an earlier one alone.
    if (options.perfetto)
        perfetto.emplace(*options.perfetto);
    tracer.announce();
    if (!options.watch.json)
        print_now(event_heading());

    tracer.run_until(options.watch.deadline(), signals.fd());
    tracer.finish();
    if (perfetto)
        perfetto->close();
    print_totals(tracer);
    return 0;
}

} // namespace

void declare_trace(Command& root) {
    auto& options = root.state<TraceArguments>();
    Command command = root.subcommand("trace", "Print binder traffic as it happens");
    options.watch.declare(command);
    command.option("--perfetto", options.perfetto, "Also write a trace file that Perfetto opens")
        .examples("  condroid-bpf trace                          # every service-manager request\n"
                  "  condroid-bpf trace --container 1 --failed   # what container 1 does not get\n"
                  "  condroid-bpf trace --calls --name 'media.*' # lookups of and calls to these\n"
                  "  condroid-bpf trace --calls --method 'IActivityManager.*'\n"
                  "  condroid-bpf trace --calls --aidl hardware/interfaces  # name HALs' methods\n"
                  "  condroid-bpf trace --pid 181 --json         # one process, an object a line\n"
                  "  condroid-bpf trace --calls --duration 10 --perfetto boot.json")
        .action([&] { return run_trace(options); });
}

} // namespace condroid::cli
