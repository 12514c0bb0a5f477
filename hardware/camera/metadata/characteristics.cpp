// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/metadata/metadata.h"

namespace condroid::hardware {

using namespace camera_metadata;

namespace {

/// Besides the usual sizes of 16:9 and 4:3, these have CamcorderProfile's 480P, CIF and QCIF. The
/// old API takes the first as its default for photos.
constexpr auto offered_sizes = std::to_array<Size>({
    sensor_size,
    {1440, 1080},
    {1280, 960},
    {1280, 720},
    {1024, 768},
    {960, 540},
    {800, 600},
    {720, 480},
    {640, 480},
    {640, 360},
    {352, 288},
    {320, 240},
    {176, 144},
});

/// In millimetres. With the focal length it gives a phone's usual view, which is 72 degrees wide.
constexpr float pixel_pitch = 0.003F;

void describe_streams(Writer& out) {
    constexpr std::int32_t output = 0;
    constexpr std::int64_t one_frame = duration_at(max_fps).count();
    std::vector<std::int32_t> configurations;
    std::vector<std::int64_t> durations;
    std::vector<std::int64_t> stalls;
    for (const PixelFormat pixel_format :
         {PixelFormat::implementation_defined, PixelFormat::yuv, PixelFormat::jpeg}) {
        const auto format = static_cast<std::int32_t>(pixel_format);
        const std::int64_t stall = pixel_format == PixelFormat::jpeg ? one_frame : 0;
        for (const auto [width, height] : offered_sizes) {
            configurations.insert(configurations.end(), {format, width, height, output});
            durations.insert(durations.end(), {format, width, height, one_frame});
            stalls.insert(stalls.end(), {format, width, height, stall});
        }
    }
    out.add(tag::available_stream_configurations, configurations);
    out.add(tag::available_min_frame_durations, durations);
    out.add(tag::available_stall_durations, stalls);

    constexpr std::int32_t max_raw_streams = 0;
    out.add(tag::max_num_output_streams, {max_raw_streams, max_other_streams, max_jpeg_streams});
    out.add(tag::max_num_input_streams, {0});
    out.add(tag::jpeg_max_size, {max_jpeg_bytes});
    // No photo has a thumbnail, but the old API does not load with fewer than two sizes.
    out.add(tag::available_thumbnail_sizes, {0, 0, 256, 144, 240, 180});
}

void describe_sensor(Writer& out) {
    constexpr int width = sensor_size.width;
    constexpr int height = sensor_size.height;
    out.add(tag::pixel_array_size, {width, height});
    for (const auto array : {tag::active_array_size, tag::pre_correction_active_array_size})
        out.add(array, {0, 0, width, height});
    out.add(tag::physical_size, {width * pixel_pitch, height * pixel_pitch});
    out.add(tag::sensor_orientation, {0});
    out.add(tag::timestamp_source, {TimestampSource::realtime});
    out.add(tag::max_frame_duration, {duration_at(min_fps).count()});
    out.add(tag::available_test_pattern_modes, {TestPattern::off});
}

void describe_lens(Writer& out, Facing facing) {
    out.add(tag::facing, {facing});
    out.add(tag::available_focal_lengths, {lens_focal_length});
    // A minimum distance of 0 means that the focus is fixed.
    out.add(tag::minimum_focus_distance, {0});
    out.add(tag::hyperfocal_distance, {0});
    out.add(tag::focus_distance_calibration, {Calibration::uncalibrated});
    // From this, cameraserver derives the tags of the zoom ratio.
    out.add(tag::available_max_digital_zoom, {1});
    out.add(tag::cropping_type, {Cropping::center_only});
}

void describe_controls(Writer& out) {
    out.add(tag::available_control_modes, {ControlMode::automatic});
    out.add(tag::ae_available_modes, {AeMode::on});
    out.add(tag::ae_available_antibanding_modes, {Antibanding::automatic});
    out.add(tag::ae_available_target_fps_ranges,
            {min_fps, min_fps, min_fps, max_fps, 24, 24, max_fps, max_fps});
    out.add(tag::ae_compensation_range, {0, 0});
    out.add(tag::ae_compensation_step, {Rational{1, 3}});
    out.add(tag::ae_lock_available, {Switch::on});
    out.add(tag::af_available_modes, {AfMode::off});
    out.add(tag::awb_available_modes, {AwbMode::automatic});
    out.add(tag::awb_lock_available, {Switch::on});
    out.add(tag::max_regions, {0, 0, 0});
    out.add(tag::max_face_count, {0});
    for (const Tag<Switch> feature :
         {tag::available_aberration_modes, tag::available_effects, tag::available_scene_modes,
          tag::available_video_stabilization_modes, tag::flash_available,
          tag::available_optical_stabilization, tag::available_noise_reduction_modes,
          tag::available_shading_modes, tag::available_face_detect_modes})
        out.add(feature, {Switch::off});
}

void describe_pipeline(Writer& out) {
    out.add(tag::supported_hardware_level, {HardwareLevel::limited});
    out.add(tag::available_capabilities, {Capability::backward_compatible});
    out.add(tag::pipeline_max_depth, {pipeline_depth});
    out.add(tag::partial_result_count, {1});
    out.add(tag::sync_max_latency, {Latency::per_frame_control});
}

} // namespace

std::span<const Size> stream_sizes() {
    return offered_sizes;
}

Metadata characteristics_of(Channel camera) {
    Writer out;
    describe_streams(out);
    describe_sensor(out);
    describe_lens(out, camera == Channel::front_camera ? Facing::front : Facing::back);
    describe_controls(out);
    describe_pipeline(out);
    out.add(tag::available_characteristics_keys, out.tags());
    out.add(tag::available_request_keys, Controls{}.as_request().tags());
    out.add(tag::available_result_keys, Controls{}.as_result().tags());
    return out.bytes();
}

} // namespace condroid::hardware
