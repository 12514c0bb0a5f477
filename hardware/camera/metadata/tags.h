// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/metadata/format.h"

/// The tags and values of android.hardware.camera.metadata that the cameras use. Android 13 knows
/// all of them, which matters because cameraserver rejects metadata with a tag that it does not.
namespace condroid::hardware::camera_metadata {

/// This also stands for every mode of which the cameras have only OFF or DISABLED.
enum class Switch : std::uint8_t { off, on };

enum class AeMode : std::uint8_t { on = 1 };
enum class AeState : std::uint8_t { converged = 2, locked = 3, precapture = 5 };
enum class AfMode : std::uint8_t { off };
enum class AfState : std::uint8_t { inactive = 0, focused_locked = 4 };
enum class Antibanding : std::uint8_t { automatic = 3 };
enum class AwbMode : std::uint8_t { automatic = 1 };
enum class AwbState : std::uint8_t { converged = 2, locked = 3 };
enum class Calibration : std::uint8_t { uncalibrated };
enum class Capability : std::uint8_t { backward_compatible };
enum class ControlMode : std::uint8_t { automatic = 1 };
enum class Cropping : std::uint8_t { center_only };
enum class Facing : std::uint8_t { front, back };
enum class FlashState : std::uint8_t { unavailable };
enum class HardwareLevel : std::uint8_t { limited };
enum class Latency : std::int32_t { per_frame_control };
enum class LensState : std::uint8_t { stationary };
enum class TestPattern : std::int32_t { off };
enum class TimestampSource : std::uint8_t { realtime = 1 };
enum class Trigger : std::uint8_t { idle, start, cancel };

/// Each RequestTemplate has the number of its intent.
enum class Intent : std::uint8_t {
    custom,
    preview,
    still_capture,
    video_record,
    video_snapshot,
    zero_shutter_lag,
};

namespace tag {

// android.colorCorrection
inline constexpr Tag<Switch> aberration_mode{0x3};
inline constexpr Tag<Switch> available_aberration_modes{0x4};

// android.control
inline constexpr Tag<Antibanding> ae_antibanding_mode{0x1'0000};
inline constexpr Tag<std::int32_t> ae_exposure_compensation{0x1'0001};
inline constexpr Tag<Switch> ae_lock{0x1'0002};
inline constexpr Tag<AeMode> ae_mode{0x1'0003};
inline constexpr Tag<std::int32_t> ae_target_fps_range{0x1'0005};
inline constexpr Tag<Trigger> ae_precapture_trigger{0x1'0006};
inline constexpr Tag<AfMode> af_mode{0x1'0007};
inline constexpr Tag<Trigger> af_trigger{0x1'0009};
inline constexpr Tag<Switch> awb_lock{0x1'000a};
inline constexpr Tag<AwbMode> awb_mode{0x1'000b};
inline constexpr Tag<Intent> capture_intent{0x1'000d};
inline constexpr Tag<Switch> effect_mode{0x1'000e};
inline constexpr Tag<ControlMode> control_mode{0x1'000f};
inline constexpr Tag<Switch> scene_mode{0x1'0010};
inline constexpr Tag<Switch> video_stabilization_mode{0x1'0011};
inline constexpr Tag<Antibanding> ae_available_antibanding_modes{0x1'0012};
inline constexpr Tag<AeMode> ae_available_modes{0x1'0013};
inline constexpr Tag<std::int32_t> ae_available_target_fps_ranges{0x1'0014};
inline constexpr Tag<std::int32_t> ae_compensation_range{0x1'0015};
inline constexpr Tag<Rational> ae_compensation_step{0x1'0016};
inline constexpr Tag<AfMode> af_available_modes{0x1'0017};
inline constexpr Tag<Switch> available_effects{0x1'0018};
inline constexpr Tag<Switch> available_scene_modes{0x1'0019};
inline constexpr Tag<Switch> available_video_stabilization_modes{0x1'001a};
inline constexpr Tag<AwbMode> awb_available_modes{0x1'001b};
inline constexpr Tag<std::int32_t> max_regions{0x1'001c};
inline constexpr Tag<AeState> ae_state{0x1'001f};
inline constexpr Tag<AfState> af_state{0x1'0020};
inline constexpr Tag<AwbState> awb_state{0x1'0022};
inline constexpr Tag<Switch> ae_lock_available{0x1'0024};
inline constexpr Tag<Switch> awb_lock_available{0x1'0025};
inline constexpr Tag<ControlMode> available_control_modes{0x1'0026};

// android.flash and android.flash.info
inline constexpr Tag<Switch> flash_mode{0x4'0002};
inline constexpr Tag<FlashState> flash_state{0x4'0005};
inline constexpr Tag<Switch> flash_available{0x5'0000};

// android.jpeg
inline constexpr Tag<std::int32_t> jpeg_orientation{0x7'0003};
inline constexpr Tag<std::uint8_t> jpeg_quality{0x7'0004};
inline constexpr Tag<std::int32_t> thumbnail_size{0x7'0006};
inline constexpr Tag<std::int32_t> available_thumbnail_sizes{0x7'0007};
inline constexpr Tag<std::int32_t> jpeg_max_size{0x7'0008};

// android.lens and android.lens.info
inline constexpr Tag<float> focal_length{0x8'0002};
inline constexpr Tag<float> focus_distance{0x8'0003};
inline constexpr Tag<Switch> optical_stabilization_mode{0x8'0004};
inline constexpr Tag<Facing> facing{0x8'0005};
inline constexpr Tag<LensState> lens_state{0x8'0009};
inline constexpr Tag<float> available_focal_lengths{0x9'0002};
inline constexpr Tag<Switch> available_optical_stabilization{0x9'0003};
inline constexpr Tag<float> hyperfocal_distance{0x9'0004};
inline constexpr Tag<float> minimum_focus_distance{0x9'0005};
inline constexpr Tag<Calibration> focus_distance_calibration{0x9'0007};

// android.noiseReduction
inline constexpr Tag<Switch> noise_reduction_mode{0xa'0000};
inline constexpr Tag<Switch> available_noise_reduction_modes{0xa'0002};

// android.request
inline constexpr Tag<std::int32_t> max_num_output_streams{0xc'0006};
inline constexpr Tag<std::int32_t> max_num_input_streams{0xc'0008};
inline constexpr Tag<std::uint8_t> pipeline_depth{0xc'0009};
inline constexpr Tag<std::uint8_t> pipeline_max_depth{0xc'000a};
inline constexpr Tag<std::int32_t> partial_result_count{0xc'000b};
inline constexpr Tag<Capability> available_capabilities{0xc'000c};
inline constexpr Tag<std::int32_t> available_request_keys{0xc'000d};
inline constexpr Tag<std::int32_t> available_result_keys{0xc'000e};
inline constexpr Tag<std::int32_t> available_characteristics_keys{0xc'000f};

// android.scaler
inline constexpr Tag<std::int32_t> crop_region{0xd'0000};
inline constexpr Tag<float> available_max_digital_zoom{0xd'0004};
inline constexpr Tag<std::int32_t> available_stream_configurations{0xd'000a};
inline constexpr Tag<std::int64_t> available_min_frame_durations{0xd'000b};
inline constexpr Tag<std::int64_t> available_stall_durations{0xd'000c};
inline constexpr Tag<Cropping> cropping_type{0xd'000d};

// android.sensor and android.sensor.info
inline constexpr Tag<std::int64_t> frame_duration{0xe'0001};
inline constexpr Tag<std::int32_t> sensor_orientation{0xe'000e};
inline constexpr Tag<std::int64_t> timestamp{0xe'0010};
inline constexpr Tag<TestPattern> test_pattern_mode{0xe'0018};
inline constexpr Tag<TestPattern> available_test_pattern_modes{0xe'0019};
inline constexpr Tag<std::int64_t> rolling_shutter_skew{0xe'001a};
inline constexpr Tag<std::int32_t> active_array_size{0xf'0000};
inline constexpr Tag<std::int64_t> max_frame_duration{0xf'0004};
inline constexpr Tag<float> physical_size{0xf'0005};
inline constexpr Tag<std::int32_t> pixel_array_size{0xf'0006};
inline constexpr Tag<TimestampSource> timestamp_source{0xf'0008};
inline constexpr Tag<std::int32_t> pre_correction_active_array_size{0xf'000a};

// android.shading
inline constexpr Tag<Switch> available_shading_modes{0x10'0002};

// android.statistics and android.statistics.info
inline constexpr Tag<Switch> face_detect_mode{0x11'0000};
inline constexpr Tag<Switch> available_face_detect_modes{0x12'0000};
inline constexpr Tag<std::int32_t> max_face_count{0x12'0002};

// android.info and android.sync
inline constexpr Tag<HardwareLevel> supported_hardware_level{0x15'0000};
inline constexpr Tag<Latency> sync_max_latency{0x17'0001};

} // namespace tag
} // namespace condroid::hardware::camera_metadata
