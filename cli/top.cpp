// SPDX-License-Identifier: Apache-2.0
#include "base/signals.h"
#include "cli/commands.h"
#include "cli/json.h"
#include "cli/output.h"
#include "cli/watch.h"
#include "inspect/summary.h"

#include <algorithm>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <sys/ioctl.h>

namespace condroid::cli {
namespace {

using Clock = Tracer::Clock;

constexpr const char* clear_screen = "\033[H\033[2J";
constexpr std::size_t bar_width = 40;

struct TopArguments {
    WatchOptions watch;
    std::string by = "service";
    double interval = 1;
    std::optional<int> count;
};

/// What one refresh shows.
struct Frame {
    Summary summary;
    double seconds = 0;
    std::uint64_t lost = 0;
};

std::uint64_t bucket_start(std::size_t bucket) {
    return bucket == 0 ? 0 : 1ULL << bucket;
}

Json to_json(const Histogram& histogram) {
    Json buckets = Json::array();
    for (std::size_t bucket = 0; bucket < histogram.size(); ++bucket)
        if (histogram[bucket] != 0)
            buckets.push_back({{"from_us", bucket_start(bucket)}, {"count", histogram[bucket]}});
    return buckets;
}

Json to_json(const Frame& frame) {
    Json rows = Json::array();
    for (const auto& [key, counts] : frame.summary.lines())
        rows.push_back({{"container", key.container},
                        {"container_name", name_json(key.container_name)},
                        {"name", optional_json(key.name)},
                        {"interface", optional_json(key.interface)},
                        {"method", optional_json(key.method)},
                        {"code", optional_json(key.code)},
                        {"requests", counts.requests},
                        {"calls", counts.calls},
                        {"requests_per_second", counts.requests / frame.seconds},
                        {"calls_per_second", counts.calls / frame.seconds},
                        {"misses", counts.misses},
                        {"refusals", counts.refusals},
                        {"errors", counts.errors},
                        {"mean_latency_ns", counts.total_latency.count() / counts.events()},
                        {"max_latency_ns", counts.max_latency.count()},
                        {"histogram", to_json(counts.histogram)}});
    return {{"seconds", frame.seconds},
            {"lost", frame.lost},
            {"rows", rows},
            {"histogram", to_json(frame.summary.total().histogram)}};
}

/// Draws the buckets from the first that is in use to the last.
std::vector<std::string> histogram_lines(const Histogram& histogram) {
    const std::uint64_t highest = std::ranges::max(histogram);
    if (highest == 0)
        return {};
    std::size_t first = 0;
    std::size_t last = histogram.size() - 1;
    while (histogram[first] == 0)
        ++first;
    while (histogram[last] == 0)
        --last;

    std::vector<std::string> lines{
        "", fmt::format("{:>20} : {:8} distribution", "latency (us)", "count")};
    for (std::size_t bucket = first; bucket <= last; ++bucket)
        lines.push_back(fmt::format(
            "{:8} -> {:8} : {:<8} |{:{}}|", bucket_start(bucket),
            bucket + 1 < histogram.size() ? std::to_string(bucket_start(bucket + 1) - 1) : "",
            histogram[bucket], std::string(histogram[bucket] * bar_width / highest, '*'),
            bar_width));
    return lines;
}

std::string label_of(const Summary::Key& key) {
    if (key.method || key.code)
        return method_label(key.interface, key.method, key.code.value_or(0));
    return key.name.value_or(key.interface.value_or("-"));
}

Row row_of(const Summary::Line& line, double seconds, bool calls) {
    const auto& [key, counts] = line;
    const auto tenths = [](double value) { return fmt::format("{:.1f}", value); };
    return {container_label(key.container, key.container_name),
            tenths(counts.requests / seconds),
            calls ? tenths(counts.calls / seconds) : "-",
            std::to_string(counts.misses),
            std::to_string(counts.refusals),
            std::to_string(counts.errors),
            tenths(counts.total_latency.count() / 1e3 / counts.events()),
            tenths(counts.max_latency.count() / 1e3),
            label_of(key)};
}

/// How many rows fit on the terminal beside so many other lines; no limit elsewhere.
std::size_t room_for_rows(std::size_t other_lines) {
    winsize window{};
    if (::ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) < 0 || window.ws_row == 0)
        return SIZE_MAX;
    return std::max<std::size_t>(window.ws_row, other_lines + 1) - other_lines;
}

void print_text(const Frame& frame, bool calls) {
    const EventCounts& total = frame.summary.total();
    const std::vector<std::string> histogram = histogram_lines(total.histogram);
    const std::size_t room = room_for_rows(histogram.size() + 4);
    std::vector<Row> rows;
    for (const Summary::Line& line : frame.summary.lines())
        if (rows.size() < room)
            rows.push_back(row_of(line, frame.seconds, calls));

    fmt::print("{}{:.1f} s: {} requests{}, {} lost\n", ::isatty(STDOUT_FILENO) ? clear_screen : "",
               frame.seconds, total.requests, calls ? fmt::format(", {} calls", total.calls) : "",
               frame.lost);
    print_table({"CONTAINER", "REQ/s", "CALLS/s", "MISSES", "REFUSED", "ERRORS", "AVG(us)",
                 "MAX(us)", frame.summary.by() == Summary::By::method ? "METHOD" : "SERVICE"},
                rows);
    for (const std::string& line : histogram)
        fmt::print("{}\n", line);
    print_now("\n");
}

int run_top(const TopArguments& options) {
    const Clock::duration interval = seconds_of("--interval", options.interval);
    if (options.count && *options.count <= 0)
        throw UsageError("--count is out of range", "give 1 or more");
    if (options.by != "service" && options.by != "method")
        throw UsageError(fmt::format("--by cannot be '{}'", options.by), "give service or method");
    const Frame empty{Summary(options.by == "method" ? Summary::By::method : Summary::By::service)};

    const SignalFd signals;
    Frame frame = empty;
    const auto sink = [&](std::span<const Event> events) {
        for (const Event& event : events)
            frame.summary.add(event);
    };
    Tracer tracer(options.watch.checked(), sink, print_note);
    tracer.announce();

    const Clock::time_point end = options.watch.deadline();
    Clock::time_point begun = Clock::now();
    std::uint64_t shown = 0;
    std::uint64_t lost = 0;
    for (bool last = false; !last; frame = empty) {
        last = !tracer.run_until(std::min(begun + interval, end), signals.fd()) ||
               Clock::now() >= end || (options.count && std::cmp_equal(++shown, *options.count));
        const Clock::time_point now = Clock::now();
        if (last)
            tracer.finish();
        frame.seconds = std::chrono::duration<double>(now - begun).count();
        begun = now;
        frame.lost = tracer.lost() - lost;
        lost = tracer.lost();
        if (options.watch.json)
            print_json(to_json(frame));
        else
            print_text(frame, options.watch.trace.calls);
    }
    print_totals(tracer);
    return 0;
}

} // namespace

void declare_top(Command& root) {
    auto& options = root.state<TopArguments>();
    Command command = root.subcommand("top", "Sum up binder traffic by container and service");
    options.watch.declare(command);
    command.option("--by", options.by, "What a row sums up: service (the default) or method")
        .option("--interval", options.interval, "Seconds between refreshes (default 1)")
        .option("--count", options.count, "Stop after this many refreshes")
        .examples("  condroid-bpf top --calls\n"
                  "  condroid-bpf top --calls --by method\n"
                  "  condroid-bpf top --container 1 --interval 10 --count 1")
        .action([&] { return run_top(options); });
}

} // namespace condroid::cli
