// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <chrono>
#include <functional>
#include <map>
#include <set>
#include <string>

namespace condroid {

/// How long an inspecting command waits for each answer of a manager.
inline constexpr std::chrono::seconds inspection_timeout{5};

/// Finds the path and the manager's release of each device, which events name by its context.
class DeviceDirectory {
public:
    /// Gives the context of the node at a path, or throws Error.
    using Identify = std::function<std::uint64_t(const std::string& path)>;

    /// Lists only the device at `only`, if that is given, and throws Error if it is no device.
    DeviceDirectory(Identify identify, const std::optional<std::string>& only);

    /// By context. A device whose node was not found has no path.
    const std::map<std::uint64_t, std::optional<std::string>>& paths() const { return paths_; }
    const std::optional<std::string>& path_of(std::uint64_t context);
    bool is_loaded(std::uint64_t context);
    /// Whether the tracer may send requests to a device: to the one that was given, to those that
    /// are loaded, and to all if none is. Others belong to containers, and may speak HIDL.
    bool may_send_to(std::uint64_t context);
    /// Takes the release from the pinned state if that manager is attached, or else detects it
    /// once, if it may send to the device.
    std::optional<binder::Release> release_of(std::uint64_t context, int manager_pid);

private:
    struct Manager {
        int pid = -1;
        std::optional<binder::Release> release;
        std::chrono::steady_clock::time_point retry;
    };

    std::optional<std::uint64_t> try_identify(const std::string& path) const;
    void scan();
    std::optional<binder::Release> find_release(std::uint64_t context, int manager_pid);

    Identify identify_;
    bool was_given_;
    std::map<std::uint64_t, std::optional<std::string>> paths_;
    std::map<std::uint64_t, Manager> managers_;
    std::set<std::optional<std::uint64_t>> loaded_;
    std::chrono::steady_clock::time_point next_loaded_check_;
};

} // namespace condroid
