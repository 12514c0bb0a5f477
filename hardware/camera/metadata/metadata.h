// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/metadata/controls.h"
#include "hardware/feed/picture.h"
#include "hardware/feed/reading.h"

/// What a camera says of itself and of each frame, in the format of Android's camera_metadata.
/// A camera is Channel::back_camera or Channel::front_camera. Its sensor's orientation is 0.
namespace condroid::hardware {

using Metadata = std::vector<std::byte>;

/// Android's formats of buffers.
enum class PixelFormat : std::int32_t {
    rgba = 0x1,
    jpeg = 0x21,
    implementation_defined = 0x22,
    yuv = 0x23,
    yv12 = 0x32315659,
};

/// The sizes that a stream of any format can have, the largest first.
std::span<const Size> stream_sizes();
/// A session may have this many streams of JPEG, and this many of the other formats.
inline constexpr std::size_t max_jpeg_streams = 1;
inline constexpr std::size_t max_other_streams = 3;
/// The size of the buffer for a JPEG of the largest size.
inline constexpr std::int32_t max_jpeg_bytes = 4 << 20;
/// How many requests a session can have in flight.
inline constexpr std::int32_t pipeline_depth = 3;

Metadata characteristics_of(Channel camera);
/// Returns nothing for a RequestTemplate that the camera does not have.
std::optional<Metadata> default_settings(Channel camera, std::int32_t request_template);

/// The settings of a capture request, with the camera's defaults for those that it lacks.
class CaptureSettings {
public:
    /// The bytes are the container's, at any alignment. Returns nothing unless they are well
    /// formed.
    static std::optional<CaptureSettings> parse(Channel camera, std::span<const std::byte> bytes);

    /// From the range of frame rates; never shorter than a thirtieth of a second.
    Time frame_duration() const;
    /// From 1 to 100.
    int jpeg_quality() const;
    /// 0, 90, 180 or 270.
    int jpeg_orientation() const;

    /// The whole result of a frame, whose shutter had this time of CLOCK_BOOTTIME. It is valid
    /// until the next call. This runs for every frame, so it only updates what differs.
    /// Only an object's first result has the request's triggers.
    std::span<const std::byte> result(Time timestamp);

private:
    explicit CaptureSettings(const camera_metadata::Controls& controls);
    void write_result();

    camera_metadata::Controls controls_;
    Metadata result_;
    std::size_t timestamp_offset_ = 0;
    bool has_had_frame_ = false;
};

} // namespace condroid::hardware
