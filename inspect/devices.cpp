// SPDX-License-Identifier: Apache-2.0
#include "inspect/devices.h"

#include "binder/probe.h"
#include "loader/attach.h"
#include "loader/nodes.h"
#include "policy/pins.h"

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// Events wait in the ring while a probe does.
constexpr auto probe_timeout = 2s;
constexpr auto probe_interval = 30s;

std::vector<condroid_device> loaded_devices() {
    if (!pins::loaded())
        return {};
    const auto state = pins::state();
    const auto devices = devices_of(*state);
    return {devices.begin(), devices.end()};
}

} // namespace

DeviceDirectory::DeviceDirectory(Identify identify, const std::optional<std::string>& only)
    : identify_(std::move(identify)) {
    if (only)
        paths_.emplace(identify_(*only), only);
    else
        scan();
}

void DeviceDirectory::scan() {
    for (const condroid_device& device : loaded_devices())
        paths_.emplace(device.context, device.path);
    for (const std::string& path : binder_nodes()) {
        try {
            paths_.emplace(identify_(path), path);
        } catch (const Error&) {
            // It only has "binder" in its name.
        }
    }
}

const std::optional<std::string>& DeviceDirectory::path_of(std::uint64_t context) {
    if (!paths_.contains(context))
        scan();
    return paths_[context];
}

std::optional<binder::Release> DeviceDirectory::release_of(std::uint64_t context, int manager_pid) {
    using std::chrono::steady_clock;
    Manager& manager = managers_[context];
    if (manager.pid != manager_pid || (!manager.release && steady_clock::now() > manager.retry))
        manager = {manager_pid, find_release(context, manager_pid),
                   steady_clock::now() + probe_interval};
    return manager.release;
}

std::optional<binder::Release> DeviceDirectory::find_release(std::uint64_t context,
                                                             int manager_pid) {
    try {
        for (const condroid_device& device : loaded_devices())
            if (device.context == context && manager_of(device).pid == manager_pid)
                return condroid::release_of(device);
        if (const auto& path = path_of(context); path && !is_hwbinder(*path)) {
            binder::Device device(*path);
            return binder::probe(device, probe_timeout).release;
        }
    } catch (const Error&) {
        // Its requests are shown by their codes.
    }
    return std::nullopt;
}

} // namespace condroid
