// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "hardware/sources/prepare_feed.h"
#include "policy/policy.h"

#include <functional>

/// All that the commands and the hooks use of this folder. A build without CONDROID_HARDWARE has
/// these functions too, and refuses what they are for. Each throws Error.
namespace condroid::hardware {

/// Until the result is destroyed, threads keep a worker running for each container with hardware,
/// and a source for each live feed to which one listens. Those go on without this process, and the
/// next daemon takes them over. `report` gets each failure once, on any thread.
[[nodiscard]] std::shared_ptr<void> supervise(const std::function<void(const Error&)>& report);

/// Returns if a daemon does that. One that is just starting is waited for.
void await_supervisor();
/// Returns once the container's worker has registered its services.
void await_worker(const Container& container);

/// Whether the command that gives a feed has to stay, since the data is on its standard input.
inline bool reads_standard_input(const Feed& feed) {
    const auto path = feed.source.find("nmea");
    return feed.live && path != feed.source.end() && path->second == "-";
}
/// Runs the source of such a feed until that ends, or until `stop` is readable.
void run_source(const Feed& feed, int stop);

struct WorkerStatus {
    struct OfChannel {
        bool listening = false;
        /// `cmd condroid` has set a value, which holds in place of the feed.
        bool set_inside = false;
        std::uint64_t delivered = 0;
    };

    std::optional<Process> process;
    std::uint32_t starts = 0;
    /// Only the channels of the container's HALs.
    std::map<Channel, OfChannel> channels;
    std::optional<Error> fault;
    /// With a camera: "extended", "own" if our module is turned off, "unknown" if the image has no
    /// software gralloc that we know, or "other" once apps have sent buffers of another allocator.
    std::string allocator;
    /// What apps will miss for that reason.
    std::optional<Error> camera_limit;
};

struct FeedStatus {
    /// The containers whose Android asks for its data now.
    std::set<int> listeners;
    std::optional<Process> source;
    /// Why a live feed gives no data, or has given none when it was last listened to.
    std::string fault;

    bool is_failing() const { return !fault.empty() && !listeners.empty(); }
};

struct HardwareStatus {
    std::map<int, WorkerStatus> workers;       ///< by container
    std::map<std::uint64_t, FeedStatus> feeds; ///< by Feed::id
    /// Everything that keeps a container from its hardware or its data.
    std::vector<Error> faults;
};

HardwareStatus read_hardware_status(const Policy& policy);

} // namespace condroid::hardware
