// SPDX-License-Identifier: Apache-2.0
#include "inspect/observer.h"

#include "binder/device.h"
#include "loader/attach.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

namespace condroid {

Policy policy_in_force() {
    require_root();
    return pins::loaded() ? read_policy() : Policy();
}

std::vector<std::string> default_devices() {
    if (!pins::loaded())
        return {binder::default_device};
    pins::require_loaded();
    const auto state = pins::state();
    std::vector<std::string> paths;
    for (const condroid_device& device : devices_of(*state))
        paths.emplace_back(device.path);
    return paths;
}

Interception interception_of(const std::string& path) {
    if (!pins::loaded())
        return Interception::none;
    pins::require_loaded();
    const condroid_description now = describe_device(pins::open(pins::describe).get(), path);
    require_host_caller(now);
    const auto state = pins::state();
    for (const condroid_device& device : devices_of(*state))
        if (device.context == now.context)
            return is_attached(device, now) ? Interception::attached : Interception::detached;
    return Interception::none;
}

bool share_pinned_maps(bpf_object* object) {
    if (!pins::loaded())
        return false;
    pins::require_loaded();
    for (const char* name : {"state", "policy"}) {
        const Fd pinned = pins::open(std::string("maps/") + name);
        if (bpf_map__reuse_fd(bpf_object__find_map_by_name(object, name), pinned.get()) < 0)
            throw libbpf_error(std::string("share the map ") + name);
    }
    return true;
}

std::uint32_t reader_pid_namespace() {
    constexpr std::uint64_t initial = 0xeffffffc; // the kernel's PROC_PID_INIT_INO
    const std::uint64_t own = own_pid_namespace();
    return own == initial ? 0 : own;
}

} // namespace condroid
