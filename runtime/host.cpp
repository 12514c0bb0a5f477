// SPDX-License-Identifier: Apache-2.0
#include "runtime/host.h"

#include "base/text.h"
#include "binder/device.h"
#include "loader/host/checks.h"
#include "loader/host/binder_nodes.h"
#include "loader/status.h"
#include "policy/pins.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

constexpr const char* start_services =
    "run `systemctl start condroid-manager condroid-bpf`; `condroid-bpf doctor` checks the host";

} // namespace

std::optional<dev_t> device_number(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) < 0 || !S_ISCHR(status.st_mode))
        return std::nullopt;
    return status.st_rdev;
}

std::string ready_binder(std::optional<dev_t> wanted) {
    if (::geteuid() != 0)
        throw Error("a container can only be made known by root", "run the engine as root");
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

std::map<dev_t, std::string> spare_nodes() {
    std::map<dev_t, std::string> spares;
    for (const std::string& path : binder_nodes())
        if (path.starts_with("/dev/binder-spare"))
            if (const auto number = device_number(path))
                spares.emplace(*number, path);
    return spares;
}

std::optional<std::string> find_program(const std::string& name) {
    const char* inherited = std::getenv("PATH");
    const std::string folders =
        fmt::format("/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:{}",
                    inherited ? inherited : "");
    for (const std::string_view folder : split(folders, ':'))
        if (std::string path = fmt::format("{}/{}", folder, name);
            folder.starts_with('/') && ::access(path.c_str(), X_OK) == 0)
            return path;
    return std::nullopt;
}

std::string sibling_program(const std::string& name) {
    return std::filesystem::read_symlink("/proc/self/exe").replace_filename(name);
}

} // namespace condroid::runtime
