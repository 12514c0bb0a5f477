// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "hardware/feed/feed_file.h"
#include "hardware/feed/mapping.h"
#include "hardware/feed/worker_state.h"

#include <functional>
#include <mutex>

namespace condroid::hardware {

/// What one container's HALs measure: its feeds, and what was set from inside. Any thread may use
/// it, and no method waits for another process.
///
/// The feeds are links in a folder: see policy/hardware_files.h. Each reading looks whether those
/// have changed, and whether the container is in front, so nothing has to tell or wake the worker.
class Inputs {
public:
    /// Throws Error unless the folder is that of a worker.
    Inputs(Fd folder, WorkerState& state, std::function<bool()> is_in_front);

    /// The fix is not valid if there is none.
    Position position(Time now);
    /// With no feed, these are the values at rest.
    Values values(Channel sensor, Time now);

    /// The source of a live feed runs only while some container listens.
    void set_listening(Channel channel, bool listening);
    void count_delivered(Channel channel);

    // What these two set holds until the host gives a later feed, or until reset().
    void set(const Fix& fix);
    void set(Channel sensor, const Values& values);
    void reset();

private:
    struct Link {
        Mapping file;
        std::optional<FeedView> feed;
        bool follows_front = false;
        Fd listeners;
    };

    void follow_links();
    /// These two return false if a file exists and cannot be used. errno then says why.
    bool open_feed(Channel channel);
    bool update_listeners(Channel channel);
    bool is_set_inside(Channel channel);
    /// Null unless the container gets a feed of this channel now.
    const FeedView* feed_of(Channel channel) const;
    Time start_of(const FeedView& feed) const;

    const Fd folder_;
    const Mapping generation_;
    const std::function<bool()> is_in_front_;
    std::mutex mutex_;
    WorkerState& state_;
    /// The generation of the links that are open; nothing while one of them has failed.
    std::optional<std::uint64_t> followed_;
    std::array<Link, all_channels.size()> links_;
};

} // namespace condroid::hardware
