// SPDX-License-Identifier: Apache-2.0
#include "loader/frozen_manager.h"

#include "binder/probe.h"
#include "loader/host/checks.h"

#include <fmt/core.h>
#include <sys/ioctl.h>

namespace condroid {
namespace {

/// In binder_frozen_status_info's sync_recv: a two-way call has found the process frozen.
constexpr __u32 called_while_frozen = 1;

/// Both ioctls take a pid of the initial namespace. EINVAL means that the process has ended.
bool freezer_ioctl(const condroid_device& device, unsigned long request, void* argument) {
    if (::ioctl(open_binder_device(device.path).get(), request, argument) == 0)
        return true;
    if (errno != EINVAL)
        throw os_error(fmt::format("ask whether the manager of {} is frozen", device.path));
    return false;
}

} // namespace

bool is_manager_frozen(const condroid_device& device) {
    binder_frozen_status_info info{.pid = device.manager.tgid};
    if (!freezer_ioctl(device, BINDER_GET_FROZEN_INFO, &info) ||
        !(info.sync_recv & called_while_frozen))
        return false;
    // The flag also stays set after a freeze that the driver has given up on.
    binder::Device opened(device.path);
    return ping_manager(opened, std::chrono::seconds(2)) == binder::Status::failed_transaction;
}

bool thaw_manager(const condroid_device& device) {
    binder_freeze_info thaw{.pid = device.manager.tgid, .enable = 0};
    return is_manager_frozen(device) && freezer_ioctl(device, BINDER_FREEZE, &thaw);
}

} // namespace condroid
