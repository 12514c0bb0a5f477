// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/host/checks.h"
#include "loader/programs.h"
#include "loader/status.h"
#include "policy/policy.h"

#include <bpf/libbpf.h>
#include <memory>
#include <vector>

/// What the inspecting commands share. They work whether or not the boundary is loaded, and
/// throw Error if they cannot tell whether it is.
namespace condroid {

/// The container of a process that could not be classified.
inline constexpr int unknown_container = -1;

inline int container_of_row(unsigned row) {
    return row == CONDROID_UNKNOWN_CONTAINER ? unknown_container : static_cast<int>(row);
}

/// Returns the pinned policy, or an empty one if nothing is loaded.
Policy policy_in_force();

/// As Policy::id_or_host(), but says so if the cause is that nothing is loaded.
int container_in_force(const Policy& policy, std::string_view text);

/// The devices that are loaded, or else /dev/binder.
std::vector<std::string> default_devices();

/// Returns nothing if the device is not loaded. Throws Error if the caller is in a container.
std::optional<DeviceStatus> status_of(const std::string& path);

/// A detached device is loaded, but its manager has changed: containers are refused.
enum class LoadState { none, detached, attached };
LoadState load_state_of(const std::string& path);

/// The binder driver. Without its BTF it counts as `other`, and only its system calls can be used.
enum class Driver { c, rust, other };
/// Throws Error if the inspecting commands cannot work on this host.
Driver running_driver();

/// Makes an opened object use the pinned maps. Returns false if nothing is loaded.
bool share_pinned_maps(bpf_object* object);
/// The value for `reader_pid_namespace`.
std::uint32_t reader_pid_namespace();

/// Opens the skeleton of an object that includes bpf/tracer/observer.h, and fills in what that
/// declares.
template <typename Skeleton>
Opened<Skeleton> open_observer(Driver driver) {
    Opened<Skeleton> observer = open_skeleton<Skeleton>();
    observer->rodata->has_c_driver = driver == Driver::c;
    observer->rodata->boundary_loaded = share_pinned_maps(observer->obj);
    observer->rodata->reader_pid_namespace = reader_pid_namespace();
    return observer;
}

} // namespace condroid
