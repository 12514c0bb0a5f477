// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "hardware/feed/feed_file.h"
#include "hardware/feed/mapping.h"
#include "hardware/feed/worker_state.h"

#include <functional>
#include <memory>
#include <mutex>

namespace condroid::hardware {

/// What a camera has before it.
struct Scene {
    enum class Kind { unplugged, no_feed, no_frame_yet, frame };

    Kind kind;
    Frame frame{};
    /// With the frame's number, this tells it from every other.
    Time given_at{};
    /// Keeps the frame mapped.
    std::shared_ptr<const Mapping> memory;
};

/// The size of the file in which a worker keeps the pictures that were set from inside.
inline constexpr std::size_t pictures_size = camera_channels.size() * frames_size(1);

/// What one container's HALs measure: its feeds, and what was set from inside. Any thread may use
/// it, and no method waits for another process.
///
/// The feeds are links in a folder: see policy/hardware_files.h. Each reading looks whether those
/// have changed, and whether the container is in front, so nothing has to tell or wake the worker.
class Inputs {
public:
    /// Throws Error unless the folder is that of a worker. Only one with a camera needs `pictures`.
    Inputs(Fd folder, WorkerState& state, std::function<bool()> is_in_front, Mapping pictures = {});

    /// The fix is not valid if there is none.
    Position position(Time now);
    /// With no feed, these are the values at rest.
    Values values(Channel sensor, Time now);
    /// A live feed's frames from before `since` are withheld, since another app has seen those.
    Scene scene(Channel camera, Time since);

    /// Opens the file of a channel's feed, if that follows the front.
    Fd open_front_feed(Channel channel);
    /// Opens a FIFO that gets a byte whenever a camera's scene may have come from elsewhere.
    Fd open_changes() const;

    /// The source of a live feed runs only while some container listens.
    void set_listening(Channel channel, bool listening);
    void count_delivered(Channel channel);
    void note_unknown_buffers();

    // What these three set holds until the host gives a later feed, or until reset().
    void set(const Fix& fix);
    void set(Channel sensor, const Values& values);
    void set(Channel camera, PictureView picture);
    void reset();

private:
    struct Link {
        std::shared_ptr<const Mapping> file;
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
    std::span<std::byte> pictures_of(Channel camera) const;
    void mark_set_inside(Channel channel);
    void announce_change() const;

    const Fd folder_;
    const Mapping generation_;
    const std::function<bool()> is_in_front_;
    const Mapping pictures_;
    std::mutex mutex_;
    WorkerState& state_;
    /// The generation of the links that are open; nothing while one of them has failed.
    std::optional<std::uint64_t> followed_;
    std::array<Link, all_channels.size()> links_;
};

} // namespace condroid::hardware
