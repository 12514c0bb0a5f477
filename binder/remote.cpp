// SPDX-License-Identifier: Apache-2.0
#include "binder/remote.h"

#include "binder/device.h"
#include "binder/thread_state.h"

#include <sys/ioctl.h>

namespace condroid::binder {

Remote::~Remote() {
    Commands commands;
    if (notice_requested_)
        commands.put(BC_CLEAR_DEATH_NOTIFICATION, death_request());
    device_.forget_remote(handle_, commands);
}

Reply Remote::call(std::uint32_t code, ParcelView request, const CallOptions& options) {
    Reply reply = device_.call(handle_, code, request, options);
    if (reply.status() == Status::dead_object)
        dead_ = true;
    return reply;
}

DeathWatch Remote::on_death(std::function<void()> handler) {
    auto watch = std::make_shared<const std::function<void()>>(std::move(handler));
    const std::lock_guard lock(mutex_);
    // Expired watches are removed only when the vector is full, so adding one takes constant time.
    if (watches_.size() == watches_.capacity())
        std::erase_if(watches_, [](const auto& old) { return old.expired(); });
    watches_.push_back(watch);
    if (!std::exchange(notice_requested_, true))
        device_.send(Commands().put(BC_REQUEST_DEATH_NOTIFICATION, death_request()));
    return watch;
}

void Remote::report_death() {
    std::vector<DeathWatch::weak_type> watches;
    dead_ = true;
    {
        // With the request cleared, a later watch makes a new one, which is answered at once.
        const std::lock_guard lock(mutex_);
        watches.swap(watches_);
        notice_requested_ = false;
        device_.send(Commands().put(BC_CLEAR_DEATH_NOTIFICATION, death_request()));
    }
    for (const auto& watch : watches)
        if (const DeathWatch handler = watch.lock())
            (*handler)();
}

flat_binder_object Remote::flatten() const noexcept {
    flat_binder_object flat{.hdr = {BINDER_TYPE_HANDLE}};
    flat.handle = handle_;
    return flat;
}

std::optional<unsigned> Remote::strong_references() const {
    binder_node_info_for_ref info{.handle = handle_};
    if (::ioctl(device_.fd(), BINDER_GET_NODE_INFO_FOR_REF, &info) < 0)
        return std::nullopt;
    return info.strong_count;
}

} // namespace condroid::binder
