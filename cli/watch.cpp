// SPDX-License-Identifier: Apache-2.0
#include "cli/watch.h"

#include "android/aidl.h"
#include "base/text.h"
#include "cli/output.h"
#include "inspect/observer.h"

#include <bit>
#include <fmt/core.h>

namespace condroid::cli {
namespace {

constexpr int smallest_buffer_kib = 4;
constexpr int largest_buffer_kib = 1 << 20;
constexpr double longest_wait = 1e9;

/// A number need not be a container yet, since `run` may be about to make it one. The tracer says
/// so.
int container_of(std::string_view text) {
    if (text == "host" || text == "0")
        return CONDROID_HOST;
    return parse_number(text) ? parse_container_id(text)
                              : container_in_force(policy_in_force(), text);
}

} // namespace

void WatchOptions::declare(Command& command) {
    command.flag("--calls", trace.calls, "Ordinary calls too, not only service-manager requests")
        .option("--container", containers,
                "Only from these containers or host, separated by commas")
        .option("--pid", trace.pid, "Only from this process")
        .option("--name", trace.name,
                "Only services whose plain or resolved name matches this glob")
        .option("--method", trace.method, "Only methods that match this glob, as dial* or IPhone.*")
        .option("--aidl", aidl_folders, "Also name methods from the .aidl files below this folder")
        .flag("--failed", trace.failed, "Only misses, refusals and errors")
        .option("--device", trace.device, "Only on this binder device (default: on all)")
        .option("--duration", duration, "Stop after this many seconds")
        .option("--buffer", buffer_kib,
                "The ring buffer's size in KiB, a power of two (default 4096)")
        .json_flag(json);
}

TraceOptions WatchOptions::checked() const {
    if (duration)
        seconds_of("--duration", *duration);
    if (trace.pid && *trace.pid <= 0)
        throw UsageError("--pid is out of range", "give a process id, as `condroid-bpf ps` shows");
    if (buffer_kib < smallest_buffer_kib || buffer_kib > largest_buffer_kib ||
        !std::has_single_bit(static_cast<unsigned>(buffer_kib)))
        throw UsageError("--buffer is out of range",
                         fmt::format("give a power of two from {} to {}", smallest_buffer_kib,
                                     largest_buffer_kib));
    if (!aidl_folders.empty() && !trace.calls)
        throw UsageError("--aidl names the methods of calls, which are not watched", "add --calls");
    TraceOptions options = trace;
    for (const std::string& folder : aidl_folders)
        android::read_aidl_folder(folder, options.interfaces);
    options.ring_size = static_cast<std::uint32_t>(buffer_kib) << 10;
    for (const std::string& list : containers)
        for (const std::string_view item : split(list, ','))
            options.containers.insert(container_of(trim(item)));
    return options;
}

Tracer::Clock::time_point WatchOptions::deadline() const {
    return duration ? Tracer::Clock::now() + seconds_of("--duration", *duration)
                    : Tracer::Clock::time_point::max();
}

Tracer::Clock::duration seconds_of(const char* option, double seconds) {
    if (!(seconds >= 0.01 && seconds <= longest_wait))
        throw UsageError(fmt::format("{} is out of range", option),
                         fmt::format("give 0.01 to {:.0f} seconds", longest_wait));
    return std::chrono::ceil<Tracer::Clock::duration>(std::chrono::duration<double>(seconds));
}

std::string container_label(int container, std::string_view name) {
    if (!name.empty())
        return std::string(name);
    if (container == unknown_container)
        return "?";
    return container == CONDROID_HOST ? "host" : std::to_string(container);
}

std::string container_label(int container, const Policy& policy) {
    const Container* found = policy.find(container);
    return container_label(container, found ? found->shown_name() : "");
}

std::string container_list(const std::vector<int>& containers, const Policy& policy) {
    std::string text;
    for (const int container : containers)
        text += (text.empty() ? "" : ",") + container_label(container, policy);
    return text;
}

std::string owner_text(int owner) {
    return owner == CONDROID_HOST || owner == CONDROID_TO_HOST ? "the host"
                                                               : fmt::format("container {}", owner);
}

void print_totals(const Tracer& tracer) {
    if (tracer.delivered() == 0 && tracer.lost() == 0)
        print_note("nothing that was watched for has happened; an idle system looks up no service");
    print_note(fmt::format("{} events, {} lost", tracer.delivered(), tracer.lost()));
}

} // namespace condroid::cli
