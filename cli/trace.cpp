// SPDX-License-Identifier: Apache-2.0
#include "base/signals.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/event_format.h"
#include "cli/output.h"
#include "cli/own_requests.h"
#include "cli/watch.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace condroid::cli {
namespace {

struct TraceArguments {
    WatchOptions watch;
    std::optional<std::string> perfetto;
    bool all = false;
    bool wide = false;
};

/// As with ps, COLUMNS overrides the terminal, and applies to a file or a pipe too.
std::optional<std::size_t> output_width() {
    const char* given = std::getenv("COLUMNS");
    if (const auto width = parse_number(given ? given : ""); width > 0U)
        return *width;
    if (winsize size{}; ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
        return size.ws_col;
    return std::nullopt;
}

std::chrono::nanoseconds start_of_steady_clock() {
    using namespace std::chrono;
    return system_clock::now().time_since_epoch() - steady_clock::now().time_since_epoch();
}

int run_trace(const TraceArguments& options) {
    const SignalFd signals;
    const EventTable table(options.wide ? std::nullopt : output_width());
    const bool shows_own = options.all || options.watch.trace.method;
    std::uint64_t hidden = 0;
    std::optional<PerfettoFile> perfetto;
    const auto sink = [&](std::span<const Event> events) {
        if (perfetto)
            perfetto->write(events);
        const std::chrono::nanoseconds epoch = start_of_steady_clock();
        std::string out;
        for (const Event& event : events)
            if (options.watch.json)
                append_json(out, event, epoch + event.start);
            else if (shows_own || !is_routine(event))
                table.append(out, event, epoch + event.start);
            else
                ++hidden;
        print_now(out);
    };
    Tracer tracer(options.watch.checked(), sink, print_note);
    // The file is opened last, so that a tracer that cannot start leaves an earlier one alone.
    if (options.perfetto)
        perfetto.emplace(*options.perfetto);
    tracer.announce();
    if (!options.watch.json)
        print_now(table.heading());

    tracer.run_until(options.watch.deadline(), signals.fd());
    tracer.finish();
    if (perfetto)
        perfetto->close();
    if (hidden > 0)
        print_note(fmt::format("{} events were its own requests, which --all shows", hidden));
    print_totals(tracer);
    return 0;
}

} // namespace

void declare_trace(Command& root) {
    auto& options = root.state<TraceArguments>();
    Command command = root.subcommand("trace", "Print binder traffic as it happens");
    options.watch.declare(command);
    command.option("--perfetto", options.perfetto, "Also write a trace file that Perfetto opens")
        .flag("--all", options.all, "Also show condroid-bpf's own probing and control requests")
        .flag("--wide", options.wide, "Show every column in full, also on a terminal")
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
