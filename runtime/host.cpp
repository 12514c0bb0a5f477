// SPDX-License-Identifier: Apache-2.0
#include "runtime/host.h"

#include "binder/device.h"
#include "loader/host/binderfs.h"
#include "loader/host/checks.h"
#include "loader/status.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "runtime/sysctls.h"
#include "runtime/waydroid.h"

#include <algorithm>

namespace condroid::runtime {
namespace {

constexpr const char* start_services =
    "run `systemctl start condroid-manager condroid-bpf`; `condroid-bpf doctor` checks the host";

} // namespace

void set_up_host(const std::vector<std::string>& paths) {
    const Lock lock;
    // The driver makes its nodes only once, and leaves out any whose place is taken.
    std::ranges::for_each(paths, require_place_for_node);
    record_sysctls();

    // Waydroid makes its devices only if the host has none. If it finds some but not all of them,
    // it mounts a new binderfs over the host's, and our /dev/binder would lead to another device.
    std::vector<std::string> wanted = paths;
    wanted.insert(wanted.end(), {"/dev/vndbinder", "/dev/hwbinder"});
    if (const auto waydroid = Waydroid::find())
        std::ranges::copy(waydroid->devices(), std::back_inserter(wanted));

    if (!std::ranges::all_of(paths,
                             [](const auto& path) { return device_number(path).has_value(); })) {
        require_sysfs();
        if (!has_binder_driver())
            load_binder_driver(wanted);
    }
    if (has_binderfs())
        std::ranges::for_each(wanted, provide_binderfs_device);
    for (const std::string& path : paths) {
        open_binder_device(path);
        open_to_all(path);
    }
}

std::string ready_binder(std::optional<dev_t> wanted) {
    if (::geteuid() != 0)
        throw Error("only root can register a container", "run the engine as root");
    if (!pins::loaded())
        throw Error(pins::not_loaded().what(), start_services);

    const std::vector<DeviceStatus> devices = read_status().devices;
    if (devices.empty())
        throw Error("no binder device is loaded", start_services);
    const DeviceStatus& device = *std::ranges::max_element(devices, {}, [&](const auto& each) {
        return std::pair(wanted && device_number(each.path) == wanted,
                         each.path == binder::default_device);
    });
    if (device.state == DeviceState::refusing && device.manager_pid == 0)
        throw Error(no_manager(device.path).what(), start_services);
    if (!device.attached())
        throw device.fault();
    return device.path;
}

bool is_loaded_device(dev_t number) {
    return std::ranges::any_of(
        loaded_paths(), [&](const std::string& path) { return device_number(path) == number; });
}

} // namespace condroid::runtime
