// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/device.h"

namespace condroid::hardware {

/// android.hardware.camera.provider.ICameraProvider, with a camera at the back and one in front.
/// One whose feed follows the front is unplugged while the container is behind another.
class CameraProvider final : public HalObject {
public:
    CameraProvider(Inputs& inputs, const Users& users, const std::string& container_name);

    /// Plugs and unplugs the cameras as their feeds and the stack now have it, and tells
    /// cameraserver. It is for one thread, which may wait for the container without end. Returns
    /// whether a switch can change anything.
    bool update_plugs();

private:
    struct Connector {
        std::shared_ptr<CameraDevice> device;
        /// The file of a feed that follows the front, with a lock while the camera is plugged in.
        Fd claim;
    };

    Outcome on_method(std::uint32_t code, binder::Reader& arguments,
                      binder::Parcel& reply) override;
    void set_plugged(CameraDevice& device, bool plugged);

    Inputs& inputs_;
    std::vector<Connector> connectors_;
    std::mutex mutex_;
    binder::BinderRef callback_;
};

} // namespace condroid::hardware
