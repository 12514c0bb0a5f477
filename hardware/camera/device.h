// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/session.h"

namespace condroid::hardware {

/// android.hardware.camera.device.ICameraDevice. It has one session at a time. cameraserver decides
/// which app that is for, so a new one closes the one before.
class CameraDevice final : public HalObject {
public:
    /// Further sessions are refused while the threads of this many wait for the container.
    static constexpr unsigned max_sessions = 4;

    explicit CameraDevice(Camera camera);

    Channel channel() const { return camera_.channel; }
    /// The name by which its provider lists it.
    std::string name() const;
    bool is_plugged() const;
    /// A session that is open when the camera is unplugged gets no more frames.
    void set_plugged(bool plugged);

private:
    Outcome on_method(std::uint32_t code, binder::Reader& arguments,
                      binder::Parcel& reply) override;
    Outcome open(const binder::BinderRef& callback, binder::Parcel& reply);

    const Camera camera_;
    mutable std::mutex mutex_;
    bool is_plugged_ = false;
    std::weak_ptr<CameraSession> session_;
    std::atomic<unsigned> threads_ = 0;
};

} // namespace condroid::hardware
