// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/frames.h"
#include "hardware/sources/colours.h"

namespace condroid::hardware {

inline constexpr int max_frame_rate = 30;

/// The size at which a picture has square pixels, if each of its own is `wide` by `high`. Where
/// those are 0 or absurd, they are taken as square.
Size with_square_pixels(Size size, std::uint64_t wide, std::uint64_t high);

/// Brings a source's frames into a feed, in the size and the colours that those have there.
class FrameWriter {
public:
    /// The source's frames are I420 of the size `own`, and have the shape of `shape`.
    FrameWriter(std::span<std::byte> frames, Size own, Size shape);

    /// Where the source puts its next frame. That is the feed's slot unless it must be scaled.
    std::span<std::uint8_t> input();
    /// Completes that frame, which no reader sees yet.
    void convert(Colours from);
    void publish() { publish_frame(frames_, size_); }

private:
    std::span<std::byte> frames_;
    Size own_;
    Size size_;
    std::vector<std::uint8_t> unscaled_;
};

/// Chooses the frames to keep of a source that sets its own pace, so that max_frame_rate holds.
class RateLimit {
public:
    bool admits(Time now);

private:
    Time next_{};
};

} // namespace condroid::hardware
