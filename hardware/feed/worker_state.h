// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"

namespace condroid::hardware {

/// The file that a worker keeps for the commands, and for the worker that follows it. It begins as
/// zeros. This is a stored format, and the commands use no value of it as a size or an index.
struct WorkerState {
    struct OfChannel {
        /// The fixes, the events or the frames that the container has been given.
        std::uint64_t delivered;
        /// When `cmd condroid` has set `fix`, `values` or a picture, or 0. That holds until a later
        /// feed.
        Time set_at;
        Fix fix;
        Values values;
        std::uint32_t listening;
    };

    /// Whether the manager has the worker's services.
    std::uint32_t serving;
    /// Whether it has /dev/container open, without which it is never in front.
    std::uint32_t knows_front;
    std::uint32_t starts;
    /// The errno for which it cannot read a feed, or 0.
    std::int32_t feed_error;
    /// When its first worker has started, which is when the container has.
    Time first_start;
    /// A device at rest keeps its count of steps.
    float steps;
    /// Whether the camera has been given buffers of an allocator that it does not know.
    std::uint32_t has_unknown_buffers;
    /// There is room for channels that later versions add.
    std::array<OfChannel, 16> channels;

    OfChannel& of(Channel channel) { return channels.at(index_of(channel)); }
    const OfChannel& of(Channel channel) const { return channels.at(index_of(channel)); }
};

static_assert(sizeof(WorkerState) == 1056);

} // namespace condroid::hardware
