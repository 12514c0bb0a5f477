// SPDX-License-Identifier: Apache-2.0
#include "loader/status.h"

#include "base/shell.h"
#include "loader/device_entry.h"
#include "loader/format1.h"
#include "loader/frozen_manager.h"
#include "loader/guard.h"
#include "loader/locate_manager.h"
#include "policy/pins.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid {
namespace {

constexpr auto counters = std::to_array<Counter>({
    {CONDROID_FROM_HOST, "host"},
    {CONDROID_PRIVATE, "private"},
    {CONDROID_SHARED, "shared"},
    {CONDROID_UNCHANGED, "unchanged"},
    {CONDROID_FILTERED, "filtered"},
    {CONDROID_RELAYED, "relayed"},
    {CONDROID_UNKNOWN_CODE, "unknown_code"},
    {CONDROID_MALFORMED, "malformed"},
    {CONDROID_BAD_NAME, "bad_name"},
    {CONDROID_NAME_TOO_LONG, "name_too_long"},
    {CONDROID_ONE_WAY, "one_way"},
    {CONDROID_NOT_ATTACHED, "not_attached"},
    {CONDROID_NO_SCRATCH, "no_scratch"},
    {CONDROID_MEMORY_FAULT, "memory_fault"},
    {CONDROID_NO_POLICY, "no_policy"},
    {CONDROID_UNKNOWN_SENDER, "unknown_sender"},
    {CONDROID_UNKNOWN_NAMESPACE, "unknown_namespace"},
    {CONDROID_OVERSIZED, "oversized"},
    {CONDROID_BLOCKED, "blocked"},
    {CONDROID_OVER_QUOTA, "over_quota"},
    {CONDROID_MANAGER_ERROR, "manager_error"},
    {CONDROID_CALLBACK_DROPPED, "callback_dropped"},
    {CONDROID_REPLY_BLOCKED, "reply_blocked"},
    {CONDROID_MANAGER_KILLED, "manager_killed"},
    {CONDROID_TAKEOVER_DENIED, "takeover_denied"},
    {CONDROID_CONTAINER_BLOCKED, "container_blocked"},
});

/// Returns nothing if the node is gone or in another mount namespace. The device may still be in
/// use.
std::optional<std::uint64_t> node_at(const std::string& path, int describe) {
    try {
        return describe_device(describe, path).node;
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// Looks for a manager whose claim the guard has missed. Returns its pid, or 0 if that is unknown,
/// or nothing if the device has no manager.
std::optional<int> unannounced_manager(const std::string& path) {
    try {
        return locate_manager(path, std::chrono::seconds(2)).pid;
    } catch (const binder::CallError& error) {
        // The driver fails calls that the guard denies.
        if (error.status() == binder::Status::timed_out)
            return 0;
    } catch (const Error&) {
        // The node is gone.
    }
    return std::nullopt;
}

std::pair<DeviceState, int> state_of(const condroid_device& device, int describe, bool guard) {
    if (is_attached(device))
        return {DeviceState::attached, manager_of(device).pid};
    if (manager_of(device).alive() && !device.claimant.held && (guard || device.scratch != 0))
        return {DeviceState::refusing, manager_of(device).pid};
    if (const auto claimant = describe_process(describe, device.claimant); claimant.alive)
        return {device.claimant.held ? DeviceState::held
                : guard              ? DeviceState::refusing
                                     : DeviceState::unprotected,
                claimant.pid};
    if (const auto pid = unannounced_manager(device.path))
        return {DeviceState::unprotected, *pid};
    return {DeviceState::refusing, 0};
}

Status present_status() {
    const auto state = pins::state();
    const Fd describe = pins::open(pins::describe);
    const auto devices = devices_of(*state);
    Status status{.strict = state->strict != 0,
                  .guard = guard_works(state->guard),
                  .gaps = guard_gaps(state->guard)};

    for (const condroid_device& device : devices) {
        DeviceStatus line{device.path, release_of(device), device.release_forced != 0,
                          DeviceState::replaced};
        const auto visible_node = node_at(device.path, describe.get());
        const std::uint64_t node = visible_node.value_or(device.node);
        if (node == device.node)
            std::tie(line.state, line.manager_pid) = state_of(device, describe.get(), status.guard);
        else if (std::ranges::count(devices, node, &condroid_device::node) > 0)
            continue; // Another entry covers the device that is at this path now.
        line.judges = line.attached() && device.judges;
        if (line.attached() && visible_node && is_manager_frozen(device))
            line.state = DeviceState::frozen;
        if (line.is_open())
            status.gaps.push_back(line.fault());
        status.devices.push_back(std::move(line));
    }
    return status;
}

} // namespace

const char* to_string(DeviceState state) {
    constexpr std::array names{"attached", "refusing", "held", "unprotected", "replaced", "frozen"};
    return names.at(static_cast<std::size_t>(state));
}

Error DeviceStatus::fault() const {
    const std::string fix = fmt::format(
        "run `condroid-bpf load --device {}`; `condroid-bpf daemon` does that by itself",
        shell_word(path));
    if (state == DeviceState::refusing && manager_pid == 0)
        return {fmt::format("the manager of {} has ended since loading", path),
                "start it again, then " + fix};
    if (state == DeviceState::frozen)
        return {fmt::format("a process has frozen the manager of {} with BINDER_FREEZE", path),
                fix};
    if (state == DeviceState::replaced)
        return {fmt::format("{} is another device than was loaded, and is not protected", path),
                fix};
    const char* result = state == DeviceState::held          ? "and is stopped until it is attached"
                         : state == DeviceState::unprotected ? "and is not protected"
                                                             : "so containers are refused";
    return {fmt::format("the manager of {} has changed since loading, {}", path, result), fix};
}

std::span<const Counter> all_counters() {
    return counters;
}

std::uint64_t Status::total(const Counter& counter) const {
    std::uint64_t sum = 0;
    for (const auto& [id, row] : counters)
        sum += row.count[counter.index];
    return sum;
}

Status read_status() {
    Status status = pins::format() == CONDROID_FORMAT ? present_status() : Format1().status();
    const auto rows = pins::counters();
    for (int id = 0; id <= CONDROID_UNKNOWN_CONTAINER; ++id) {
        const condroid_counters& row = rows.entries()[id];
        if (std::any_of(std::begin(row.count), std::end(row.count), std::identity()))
            status.counters.emplace(id, row);
    }
    return status;
}

std::vector<std::string> loaded_paths() {
    std::vector<std::string> paths;
    const auto add_all = [&](const auto& devices) {
        for (const auto& device : devices)
            if (std::ranges::count(paths, std::string(device.path)) == 0)
                paths.emplace_back(device.path);
    };
    if (pins::format() == CONDROID_FORMAT)
        add_all(devices_of(*pins::state()));
    else
        add_all(Format1().devices());
    return paths;
}

} // namespace condroid
