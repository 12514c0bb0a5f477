// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/device.h"

#include <thread>

namespace condroid::hardware {

using android::ICameraDevice;

CameraDevice::CameraDevice(Camera camera)
    : HalObject(ICameraDevice, camera.users.root, camera.users.cameraserver),
      camera_(std::move(camera)) {}

std::string CameraDevice::name() const {
    return "device@1.0/condroid/" + std::to_string(camera_.channel == Channel::back_camera
                                                       ? android::back_camera_id
                                                       : android::front_camera_id);
}

bool CameraDevice::is_plugged() const {
    const std::lock_guard lock(mutex_);
    return is_plugged_;
}

void CameraDevice::set_plugged(bool plugged) {
    const std::lock_guard lock(mutex_);
    is_plugged_ = plugged;
    if (const auto session = session_.lock(); session && !plugged)
        session->unplug();
}

Outcome CameraDevice::on_method(std::uint32_t code, binder::Reader& arguments,
                                binder::Parcel& reply) {
    // Both cameras can be open at once, since their costs add up to no more than 100.
    constexpr std::int32_t resource_cost = 50;
    switch (code) {
    case ICameraDevice["getCameraCharacteristics"]:
        write_metadata(reply, characteristics_of(camera_.channel));
        return binder::Exception::none;
    case ICameraDevice["getPhysicalCameraCharacteristics"]:
        return camera_error(CameraError::illegal_argument);
    case ICameraDevice["getResourceCost"]:
        reply.parcelable([&] { reply.int32(resource_cost).word(0); });
        return binder::Exception::none;
    case ICameraDevice["isStreamCombinationSupported"]:
        reply.boolean(read_supported_streams(arguments).has_value());
        return binder::Exception::none;
    case ICameraDevice["open"]:
        return open(read_callback(arguments), reply);
    default:
        return camera_error(CameraError::not_supported);
    }
}

Outcome CameraDevice::open(const binder::BinderRef& callback, binder::Parcel& reply) {
    if (!callback)
        return camera_error(CameraError::illegal_argument);
    const std::lock_guard lock(mutex_);
    if (!is_plugged_)
        return camera_error(CameraError::disconnected);
    if (const auto earlier = session_.lock())
        earlier->close();
    if (threads_ >= max_sessions)
        return camera_error(CameraError::too_many_cameras);
    const auto session = std::make_shared<CameraSession>(camera_, callback);
    ++threads_;
    std::thread([this, session, self = shared_from_this()] {
        session->run();
        --threads_;
    }).detach();
    session_ = session;
    reply.binder(hal_dialect.release, session, binder::Stability::vintf);
    return binder::Exception::none;
}

} // namespace condroid::hardware
