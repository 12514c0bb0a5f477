// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "hardware/feed/picture.h"
#include "hardware/feed/reading.h"

#include <string_view>

namespace condroid::hardware {

/// What ffmpeg writes before each frame.
inline constexpr std::string_view y4m_frame_mark = "FRAME\n";

/// The first line of a stream of yuv4mpeg.
struct Y4mHeader {
    static constexpr std::size_t max_length = 256;

    /// Throws Error unless the frames are I420 within the limits. `name` is for messages.
    static Y4mHeader parse(std::string_view line, std::string_view name);

    Size size;
    /// The size with square pixels.
    Size shape;
    /// How long a frame lasts. It is no less than max_frame_rate allows.
    Time period{};
    bool limited_range = true;
};

Error unknown_y4m();

} // namespace condroid::hardware
