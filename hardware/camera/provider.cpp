// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/provider.h"

#include <fcntl.h>
#include <thread>

namespace condroid::hardware {
namespace {

using android::ICameraProvider;
using android::ICameraProviderCallback;

// A worker that has a camera plugged in holds a shared lock on one byte of the feed's file. The
// next one waits for that, so the old front's app is disconnected before the new one's can open it.
struct flock lock_of(Channel camera, short type) {
    return {type, SEEK_SET, static_cast<off_t>(index_of(camera)), 1};
}

void take_claim(const Fd& feed, Channel camera) {
    const struct flock shared = lock_of(camera, F_RDLCK);
    ::fcntl(feed.get(), F_OFD_SETLK, &shared);
}

/// An old front that is frozen or slow is waited for only a second. It gets no frame anyway.
void await_release(const Fd& feed, Channel camera) {
    const Time deadline = boot_time() + std::chrono::seconds(1);
    for (; boot_time() < deadline; std::this_thread::sleep_for(std::chrono::milliseconds(10)))
        if (struct flock holder = lock_of(camera, F_WRLCK);
            ::fcntl(feed.get(), F_OFD_GETLK, &holder) < 0 || holder.l_type == F_UNLCK)
            return;
}

} // namespace

CameraProvider::CameraProvider(Inputs& inputs, const Users& users,
                               const std::string& container_name)
    : HalObject(ICameraProvider, users.root, users.cameraserver), inputs_(inputs) {
    for (const Channel channel : camera_channels)
        connectors_.push_back(
            {std::make_shared<CameraDevice>(Camera{channel, inputs, users, container_name})});
    update_plugs();
}

Outcome CameraProvider::on_method(std::uint32_t code, binder::Reader& arguments,
                                  binder::Parcel& reply) {
    switch (code) {
    case ICameraProvider["setCallback"]:
        if (binder::BinderRef callback = read_callback(arguments)) {
            const std::lock_guard lock(mutex_);
            callback_.swap(callback);
        }
        break;
    case ICameraProvider["getCameraIdList"]: {
        std::vector<std::string> names;
        for (const Connector& connector : connectors_)
            if (connector.device->is_plugged())
                names.push_back(connector.device->name());
        reply.word(static_cast<std::uint32_t>(names.size()));
        for (const std::string& name : names)
            reply.string(name);
        break;
    }
    case ICameraProvider["getCameraDeviceInterface"]: {
        const auto found =
            std::ranges::find(connectors_, arguments.string(),
                              [](const Connector& one) { return one.device->name(); });
        if (found == connectors_.end())
            return camera_error(CameraError::illegal_argument);
        reply.binder(hal_dialect.release, found->device, binder::Stability::vintf);
        break;
    }
    // These two lists are empty, and the third method answers false.
    case ICameraProvider["getVendorTags"]:
    case ICameraProvider["getConcurrentCameraIds"]:
    case ICameraProvider["isConcurrentStreamCombinationSupported"]:
        reply.word(0);
        break;
    default:
        break;
    }
    return binder::Exception::none;
}

void CameraProvider::set_plugged(CameraDevice& device, bool plugged) {
    device.set_plugged(plugged);
    std::unique_lock lock(mutex_);
    const binder::BinderRef callback = callback_;
    lock.unlock();
    if (callback)
        call_back(*callback, ICameraProviderCallback["cameraDeviceStatusChange"],
                  request_to(ICameraProviderCallback).string(device.name()).boolean(plugged));
}

bool CameraProvider::update_plugs() {
    bool follows_front = false;
    for (auto& [device, claim] : connectors_) {
        const Channel camera = device->channel();
        const bool plugged = inputs_.scene(camera, {}).kind != Scene::Kind::unplugged;
        Fd feed = inputs_.open_front_feed(camera);
        follows_front |= static_cast<bool>(feed);
        if (plugged && feed && !device->is_plugged())
            await_release(feed, camera);
        if (plugged && feed)
            take_claim(feed, camera);
        if (plugged != device->is_plugged())
            set_plugged(*device, plugged);
        claim = plugged ? std::move(feed) : Fd();
    }
    return follows_front;
}

} // namespace condroid::hardware
