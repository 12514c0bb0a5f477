// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/frames.h"
#include "hardware/feed/mapping.h"

#include <map>

/// The file through which a feed reaches the workers, which map it.
///
/// A fixed value, a route and a recording are functions of time. Their file holds all of their
/// data, and needs no process. The file of a live feed holds only the latest readings, which its
/// source replaces. A worker or a source may be of another version than the command that has made
/// the file, so this is a stored format.
namespace condroid::hardware {

/// A value, and when it is reached after the start of the feed.
template <typename Value>
struct Timed {
    Time at;
    Value value;
};

/// Each list begins at time 0, and its times rise strictly. A list of one is a fixed value.
///
/// Between two entries, a position and its altitude move in a straight line, at the speed and the
/// bearing of the first. So do the values of a sensor, unless it reports on change. The last entry
/// stays, at a speed of 0; or with `loop`, all lists begin again when the longest has ended.
struct Recording {
    std::vector<Timed<Fix>> route;
    std::map<Channel, std::vector<Timed<Values>>> samples;
    bool loop = false;
};

std::string encode(const Recording& recording);
/// The file of a live feed that has no reading yet.
std::string encode_live_feed();
/// These two are for cameras.
std::string encode(PictureView still);
std::string encode_live_camera();

/// Reads a feed's file. No content makes it read outside of the file, or wait.
class FeedView {
public:
    /// Returns nothing unless these bytes, aligned to 8, are the file of a feed.
    static std::optional<FeedView> of(std::span<const std::byte> file);

    /// When the feed was given.
    Time given_at() const;
    bool is_live() const;

    // These two return nothing if the feed has no such data now. A recording is played from
    // `start`, and has no satellites.
    std::optional<Position> position(Time start, Time now) const;
    std::optional<Values> values(Channel sensor, Time start, Time now) const;

    std::optional<Frame> frame() const;

    /// Why the source of a live feed gives no data, or "".
    std::string fault() const;

private:
    explicit FeedView(std::span<const std::byte> file) : file_(file) {}

    std::span<const std::byte> file_;
};

/// Writes the file of a live feed. Only one process may do so at a time.
class LiveFeed {
public:
    /// Maps a file that is open for reading and writing. Throws Error.
    explicit LiveFeed(int file);

    // A reading is given out for its `lifetime`, so none outlasts its source for long.
    void publish(const Position& position, Time lifetime) noexcept;
    void publish(Channel sensor, const Values& values, Time lifetime) noexcept;
    /// Sets what FeedView::fault() returns. Only the first 255 bytes are kept.
    void set_fault(std::string_view text) noexcept;

    /// For next_frame() and publish_frame(). Throws Error unless this is a camera's file.
    std::span<std::byte> frames() const;

    FeedView view() const;

private:
    Mapping file_;
};

} // namespace condroid::hardware
