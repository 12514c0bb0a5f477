// SPDX-License-Identifier: Apache-2.0
#include "loader/status.h"

#include "loader/attach.h"
#include "policy/pins.h"

#include <algorithm>

namespace condroid {
namespace {

constexpr auto counters = std::to_array<Counter>({
    {CONDROID_FROM_HOST, "host"},
    {CONDROID_PRIVATE, "private"},
    {CONDROID_SHARED, "shared"},
    {CONDROID_UNCHANGED, "unchanged"},
    {CONDROID_FILTERED, "filtered"},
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
    {CONDROID_CALLBACK_DROPPED, "callback_dropped"},
    {CONDROID_REPLY_BLOCKED, "reply_blocked"},
    {CONDROID_MANAGER_KILLED, "manager_killed"},
    {CONDROID_TAKEOVER_DENIED, "takeover_denied"},
});

DeviceStatus status_of(const condroid_device& device, int describe) {
    DeviceStatus status{device.path, release_of(device), device.release_forced != 0, false, 0};
    try {
        const condroid_description now = describe_device(describe, device.path);
        status.attached = is_attached(device, now);
        status.manager_pid = now.manager_node != 0 ? static_cast<int>(now.manager_pid) : 0;
    } catch (const Error&) {
        // The node is gone, or not in this mount namespace. The device may well be in use.
        status.attached = device.manager_node != 0 && manager_of(device).alive();
        status.manager_pid = status.attached ? manager_of(device).pid : 0;
    }
    return status;
}

} // namespace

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
    pins::require_loaded();
    const auto state = pins::state();
    const Fd describe = pins::open(pins::describe);

    Status status{.strict = state->strict != 0, .guard = pins::exists(pins::guard)};
    for (const condroid_device& device : devices_of(*state))
        status.devices.push_back(status_of(device, describe.get()));

    const auto rows = pins::counters();
    for (int id = 0; id <= CONDROID_NOBODY; ++id) {
        const condroid_counters& row = rows.entries()[id];
        if (std::any_of(std::begin(row.count), std::end(row.count), std::identity()))
            status.counters.emplace(id, row);
    }
    return status;
}

} // namespace condroid
