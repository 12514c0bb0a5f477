// SPDX-License-Identifier: Apache-2.0
#include "inspect/devices.h"

#include "binder/probe.h"
#include "loader/host/binder_nodes.h"
#include "loader/status.h"
#include "policy/pins.h"

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// This is short, because no event is read while a probe waits for its answer.
constexpr auto probe_timeout = 2s;
constexpr auto probe_interval = 30s;

constexpr auto loaded_check_interval = 1s;

std::vector<std::string> paths_loaded_now() {
    return pins::loaded() ? loaded_paths() : std::vector<std::string>();
}

} // namespace

DeviceDirectory::DeviceDirectory(Identify identify, const std::optional<std::string>& only)
    : identify_(std::move(identify)), was_given_(only.has_value()) {
    if (only)
        paths_.emplace(identify_(*only), only);
    else
        scan();
}

std::optional<std::uint64_t> DeviceDirectory::try_identify(const std::string& path) const {
    try {
        return identify_(path);
    } catch (const Error&) {
        return std::nullopt; // It is not in this mount namespace, or only has "binder" in its name.
    }
}

void DeviceDirectory::scan() {
    for (const auto& paths : {paths_loaded_now(), binder_nodes()})
        for (const std::string& path : paths)
            if (const auto context = try_identify(path))
                paths_.emplace(*context, path);
}

bool DeviceDirectory::is_loaded(std::uint64_t context) {
    if (const auto now = std::chrono::steady_clock::now(); now > next_loaded_check_) {
        next_loaded_check_ = now + loaded_check_interval;
        loaded_.clear();
        for (const std::string& path : paths_loaded_now())
            loaded_.insert(try_identify(path));
    }
    return loaded_.contains(context);
}

bool DeviceDirectory::may_send_to(std::uint64_t context) {
    const auto& path = path_of(context);
    return path && !is_hwbinder(*path) && (was_given_ || is_loaded(context) || loaded_.empty());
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
        if (is_loaded(context))
            for (const DeviceStatus& device : read_status().devices)
                if (device.attached() && device.manager_pid == manager_pid)
                    return device.release;
        if (may_send_to(context)) {
            binder::Device device(*path_of(context));
            return binder::probe(device, probe_timeout).release;
        }
    } catch (const Error&) {
        // Without a release, the manager's requests are shown by their codes.
    }
    return std::nullopt;
}

} // namespace condroid
