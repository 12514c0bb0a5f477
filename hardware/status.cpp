// SPDX-License-Identifier: Apache-2.0
#include "base/file.h"
#include "base/text.h"
#include "hardware/feed/feed_file.h"
#include "hardware/feed/mapping.h"
#include "hardware/hardware.h"
#include "hardware/helpers.h"
#include "policy/policy_table.h"
#include "policy/run_paths.h"

#include <cstring>
#include <fcntl.h>
#include <fmt/core.h>
#include <thread>

namespace condroid::hardware {
namespace {

constexpr const char* see_daemon = "see the daemon's log: `journalctl -u condroid-bpf`";

Error no_supervisor() {
    return {"no daemon is running that starts the workers and the sources of hardware",
            "run `systemctl start condroid-bpf`, or this version's `condroid-bpf daemon`"};
}

/// Returns false if the condition has not come true in time.
bool comes_true(std::chrono::seconds timeout, const std::function<bool()>& condition) {
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    for (; !condition(); std::this_thread::sleep_for(std::chrono::milliseconds(10)))
        if (std::chrono::steady_clock::now() > deadline)
            return false;
    return true;
}

/// By a signal, or by a tracer.
bool is_stopped(const Process& process) {
    return status_field(process.pid, "State").value_or("").find("stop") != std::string::npos;
}

std::optional<Error> fault_of_worker(const Container& container,
                                     const std::optional<Process>& process,
                                     const WorkerState& state) {
    const auto fault = [&](std::string_view what, std::string fix) {
        return Error(fmt::format("the worker of container {} {}", container.id, what),
                     std::move(fix));
    };
    if (!process)
        return fault("is not running", see_daemon);
    if (is_stopped(*process))
        return fault("is stopped",
                     fmt::format("run `kill -KILL {}`, and it starts again", process->pid));
    if (!state.serving)
        return fault("has not registered its HALs with the manager",
                     "run this version's `condroid-bpf manager --containers`");
    if (state.feed_error != 0)
        return fault(fmt::format("cannot read a feed: {}", std::strerror(state.feed_error)),
                     "give the feed again");
    return std::nullopt;
}

std::optional<Error> hiding_share(const Container& container, const PolicyTable& table) {
    for (const HalRow& row : hal_table)
        if (const auto found = table.resolve(row.service, container.id);
            container.hardware.has(row.hal) && found && found->owner != container.id)
            return Error(fmt::format("the share '{}' keeps container {} from its own {}",
                                     found->share->pattern, container.id, row.name),
                         fmt::format("run `condroid-bpf share {0} --from {1} --to {1}`",
                                     row.service, container.id));
    return std::nullopt;
}

std::optional<Error> limit_of_allocator(int container, std::string_view allocator) {
    const auto limit = [&](std::string_view what, std::string fix) {
        return Error(fmt::format("the cameras of container {} {}", container, what),
                     std::move(fix));
    };
    constexpr const char* use_software = "use redroid or Waydroid with software rendering, such as "
                                         "androidboot.redroid_gpu_mode=guest";
    if (allocator == "own")
        return limit("give a preview, but no photo and no frames to scan",
                     "start it without the annotation condroid.allocator=own");
    if (allocator == "unknown")
        return limit("may give no frames, since its image has no allocator that is known",
                     use_software);
    if (allocator == "other")
        return limit(
            "give no frames, since its apps use an allocator that is not known, as for a GPU",
            use_software);
    return std::nullopt;
}

WorkerStatus read_worker(const Container& container, const Policy& policy) {
    const WorkerState state = read_worker_state(container);
    WorkerStatus worker{HardwareFolder(container).process(), state.starts};
    worker.fault = fault_of_worker(container, worker.process, state);
    if (container.hardware.has(Hal::camera)) {
        const auto noted =
            try_read_file(HardwareFolder(container) / run_paths::in_hardware::allocator);
        worker.allocator = state.has_unknown_buffers ? "other" : trim(noted.value_or("unknown"));
        worker.camera_limit = limit_of_allocator(container.id, worker.allocator);
    }
    for (const Channel channel : all_channels) {
        const Feed* feed = policy.feed_of(container, channel);
        const WorkerState::OfChannel& of = state.of(channel);
        if (container.hardware.has(hal_of(channel)))
            worker.channels[channel] = {worker.process && of.listening != 0,
                                        of.set_at > Time(feed ? feed->id : 0), of.delivered};
    }
    return worker;
}

FeedStatus read_feed(const Feed& feed) {
    FeedStatus status;
    if (!feed.live)
        return status;
    const HardwareFolder folder(feed);
    status.source = folder.process();
    const Fd file(::open((folder / run_paths::in_hardware::data).c_str(), O_RDONLY | O_CLOEXEC));
    const Mapping data(file.get(), Mapping::Access::read);
    const auto view = FeedView::of(data.bytes());
    status.fault = view ? view->fault() : "its file cannot be read";
    if (!status.source && reads_standard_input(feed))
        status.fault = "its standard input has ended";
    else if (status.source && is_stopped(*status.source))
        status.fault = "its source is stopped";
    return status;
}

} // namespace

// systemd starts the daemon again a second after it has died.
void await_supervisor() {
    if (!comes_true(std::chrono::seconds(2), has_supervisor))
        throw no_supervisor();
}

void await_worker(const Container& container) {
    std::optional<Error> fault;
    if (!comes_true(std::chrono::seconds(20), [&] {
            // The state is read second, since a new worker clears it before it is recorded.
            const std::optional<Process> process = HardwareFolder(container).process();
            fault = fault_of_worker(container, process, read_worker_state(container));
            return !fault;
        }))
        throw Error(fault->what(), fault->fix());
}

HardwareStatus read_hardware_status(const Policy& policy) {
    HardwareStatus status;
    for (const auto& [key, feed] : policy.feeds())
        if (!status.feeds.contains(feed.id))
            status.feeds[feed.id] = read_feed(feed);

    std::optional<PolicyTable> table;
    for (const auto& [id, container] : policy.containers()) {
        if (!container.hardware || !container.binding.init.alive())
            continue;
        WorkerStatus& worker = status.workers[id] = read_worker(container, policy);
        if (!worker.fault)
            worker.fault = hiding_share(container, table ? *table : table.emplace(policy));
        if (worker.fault)
            status.faults.push_back(*worker.fault);
        for (const auto& [channel, state] : worker.channels)
            if (const Feed* feed = policy.feed_of(container, channel);
                feed && state.listening && !state.set_inside)
                status.feeds[feed->id].listeners.insert(id);
    }

    if (!status.workers.empty() && !has_supervisor())
        status.faults.insert(status.faults.begin(), no_supervisor());
    std::set<std::uint64_t> reported;
    for (const auto& [key, feed] : policy.feeds())
        if (const FeedStatus& one = status.feeds[feed.id];
            one.is_failing() && reported.insert(feed.id).second)
            status.faults.emplace_back(
                fmt::format("the feed of {} gives no data: {}", name_of(key.first), one.fault),
                "mend its source, or end it with `condroid-bpf unfeed`");
    return status;
}

} // namespace condroid::hardware
