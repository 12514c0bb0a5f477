// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/metadata/tags.h"
#include "hardware/feed/picture.h"
#include "hardware/feed/reading.h"

/// The entries of requests and results.
namespace condroid::hardware::camera_metadata {

inline constexpr Size sensor_size = largest_picture;
/// In millimetres.
inline constexpr float lens_focal_length = 4;
inline constexpr std::int32_t min_fps = 15;
inline constexpr std::int32_t max_fps = 30;

/// This rounds down, because CameraX turns a duration back into a rate by rounding down too.
constexpr Time duration_at(std::int32_t fps) {
    return Time(std::chrono::seconds(1)) / fps;
}

/// The settings that have an effect on a frame or on its result. All others have one value.
struct Controls {
    /// A value that is out of range gives way to the nearest valid one, or to the default.
    static Controls of(const Reader& request);

    Time frame_duration() const { return duration_at(fps_range[1]); }

    Writer as_request() const;
    /// Its timestamp is 0.
    Writer as_result() const;

    Intent intent = Intent::preview;
    std::array<std::int32_t, 2> fps_range{min_fps, max_fps};
    Switch ae_lock = Switch::off;
    Switch awb_lock = Switch::off;
    Trigger precapture_trigger = Trigger::idle;
    Trigger af_trigger = Trigger::idle;
    /// Whether the request names a mode of autofocus, although the cameras offer none.
    bool wants_autofocus = false;
    std::uint8_t jpeg_quality = 95;
    std::int32_t jpeg_orientation = 0;
};

} // namespace condroid::hardware::camera_metadata
