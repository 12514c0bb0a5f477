// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/metadata/metadata.h"

#include <utility>

namespace condroid::hardware {

using namespace camera_metadata;

std::optional<Metadata> default_settings(Channel, std::int32_t request_template) {
    // The later templates need reprocessing or a manual sensor.
    if (request_template < static_cast<std::int32_t>(Intent::preview) ||
        request_template > static_cast<std::int32_t>(Intent::video_snapshot))
        return std::nullopt;
    Controls controls{.intent = static_cast<Intent>(request_template)};
    if (controls.intent == Intent::video_record || controls.intent == Intent::video_snapshot)
        controls.fps_range = {max_fps, max_fps};
    return controls.as_request().bytes();
}

std::optional<CaptureSettings> CaptureSettings::parse(Channel, std::span<const std::byte> bytes) {
    const auto request = Reader::open(bytes);
    if (!request)
        return std::nullopt;
    return CaptureSettings(Controls::of(*request));
}

CaptureSettings::CaptureSettings(const Controls& controls) : controls_(controls) {
    write_result();
}

Time CaptureSettings::frame_duration() const {
    return controls_.frame_duration();
}

int CaptureSettings::jpeg_quality() const {
    return controls_.jpeg_quality;
}

int CaptureSettings::jpeg_orientation() const {
    return controls_.jpeg_orientation;
}

std::span<const std::byte> CaptureSettings::result(Time timestamp) {
    const bool is_repeated = std::exchange(has_had_frame_, true);
    if (is_repeated &&
        (controls_.precapture_trigger != Trigger::idle || controls_.af_trigger != Trigger::idle)) {
        controls_.precapture_trigger = controls_.af_trigger = Trigger::idle;
        write_result();
    }
    const std::int64_t nanoseconds = timestamp.count();
    std::memcpy(&result_[timestamp_offset_], &nanoseconds, sizeof nanoseconds);
    return result_;
}

void CaptureSettings::write_result() {
    const Writer entries = controls_.as_result();
    result_ = entries.bytes();
    timestamp_offset_ = entries.offset_of(tag::timestamp);
}

} // namespace condroid::hardware
