// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/metadata/controls.h"

#include "hardware/camera/metadata/metadata.h"

namespace condroid::hardware::camera_metadata {
namespace {

/// Leaves `choice` as it is unless the request has a value up to `last`.
template <typename Choice>
void read_choice(const Reader& request, Tag<Choice> tag, Choice last, Choice& choice) {
    Choice wanted = choice;
    request.read(tag, wanted);
    if (wanted <= last)
        choice = wanted;
}

std::int32_t nearest_right_angle(std::int32_t degrees) {
    return (degrees % 360 + 360 + 45) / 90 % 4 * 90;
}

/// Camera2Basic and the apps that descend from it wait until they have seen the state PRECAPTURE,
/// and then until it has ended. So it lasts for the trigger's own frame.
AeState ae_state_of(const Controls& controls) {
    if (controls.ae_lock == Switch::on)
        return AeState::locked;
    return controls.precapture_trigger == Trigger::start ? AeState::precapture : AeState::converged;
}

/// By Android's rules a fixed lens is always INACTIVE. But the same apps ask for autofocus without
/// looking whether there is any, and take no photo before it has locked.
AfState af_state_of(const Controls& controls) {
    const bool locked = controls.af_trigger == Trigger::start ||
                        (controls.af_trigger == Trigger::idle && controls.wants_autofocus);
    return locked ? AfState::focused_locked : AfState::inactive;
}

AwbState awb_state_of(const Controls& controls) {
    return controls.awb_lock == Switch::on ? AwbState::locked : AwbState::converged;
}

} // namespace

Controls Controls::of(const Reader& request) {
    Controls controls;
    read_choice(request, tag::capture_intent, Intent::zero_shutter_lag, controls.intent);
    read_choice(request, tag::ae_lock, Switch::on, controls.ae_lock);
    read_choice(request, tag::awb_lock, Switch::on, controls.awb_lock);
    read_choice(request, tag::ae_precapture_trigger, Trigger::cancel, controls.precapture_trigger);
    read_choice(request, tag::af_trigger, Trigger::cancel, controls.af_trigger);

    AfMode af_mode = AfMode::off;
    request.read(tag::af_mode, af_mode);
    controls.wants_autofocus = af_mode != AfMode::off;

    request.read(tag::ae_target_fps_range, controls.fps_range);
    auto& [lowest, highest] = controls.fps_range;
    highest = std::clamp(highest, min_fps, max_fps);
    lowest = std::clamp(lowest, min_fps, highest);

    request.read(tag::jpeg_quality, controls.jpeg_quality);
    controls.jpeg_quality = std::clamp<std::uint8_t>(controls.jpeg_quality, 1, 100);
    request.read(tag::jpeg_orientation, controls.jpeg_orientation);
    controls.jpeg_orientation = nearest_right_angle(controls.jpeg_orientation);
    return controls;
}

Writer Controls::as_request() const {
    Writer out;
    out.add(tag::capture_intent, {intent});
    out.add(tag::ae_target_fps_range, {fps_range[0], fps_range[1]});
    out.add(tag::ae_lock, {ae_lock});
    out.add(tag::awb_lock, {awb_lock});
    out.add(tag::ae_precapture_trigger, {precapture_trigger});
    out.add(tag::af_trigger, {af_trigger});
    out.add(tag::jpeg_quality, {jpeg_quality});
    out.add(tag::jpeg_orientation, {jpeg_orientation});

    out.add(tag::control_mode, {ControlMode::automatic});
    out.add(tag::ae_mode, {AeMode::on});
    out.add(tag::ae_antibanding_mode, {Antibanding::automatic});
    out.add(tag::ae_exposure_compensation, {0});
    out.add(tag::af_mode, {AfMode::off});
    out.add(tag::awb_mode, {AwbMode::automatic});
    out.add(tag::thumbnail_size, {0, 0});
    out.add(tag::focal_length, {lens_focal_length});
    out.add(tag::focus_distance, {0});
    out.add(tag::crop_region, {0, 0, sensor_size.width, sensor_size.height});
    out.add(tag::test_pattern_mode, {TestPattern::off});
    for (const Tag<Switch> mode :
         {tag::aberration_mode, tag::effect_mode, tag::scene_mode, tag::video_stabilization_mode,
          tag::flash_mode, tag::optical_stabilization_mode, tag::noise_reduction_mode,
          tag::face_detect_mode})
        out.add(mode, {Switch::off});
    return out;
}

Writer Controls::as_result() const {
    Writer out = as_request();
    out.add(tag::ae_state, {ae_state_of(*this)});
    out.add(tag::af_state, {af_state_of(*this)});
    out.add(tag::awb_state, {awb_state_of(*this)});
    out.add(tag::flash_state, {FlashState::unavailable});
    out.add(tag::lens_state, {LensState::stationary});
    out.add(tag::pipeline_depth, {pipeline_depth});
    out.add(tag::frame_duration, {frame_duration().count()});
    out.add(tag::rolling_shutter_skew, {0});
    out.add(tag::timestamp, {0});
    return out;
}

} // namespace condroid::hardware::camera_metadata
