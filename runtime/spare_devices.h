// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <chrono>
#include <map>
#include <set>
#include <string>
#include <sys/types.h>
#include <vector>

/// The devices /dev/binder-spare*, which are containers' private devices on a kernel without
/// binderfs.
namespace condroid::runtime {

/// The host's user ids for the users that may run a container's own managers: Android runs them as
/// `system`, and other images as root. The driver remembers the user id of a device's first
/// manager, and refuses any other until the next boot.
struct ManagerUids {
    static constexpr uid_t android_system = 1000;

    uid_t root = 0;
    uid_t system = android_system;

    bool operator==(const ManagerUids&) const = default;
};

/// The paths of the spare devices, by their numbers.
std::map<dev_t, std::string> spare_nodes();

/// Whether a process manages the device. One that does not answer in time counts as a manager.
bool has_manager(const std::string& path, std::chrono::milliseconds timeout);

/// How the host's spare devices stand for a container with certain user ids.
struct SpareCounts {
    std::size_t free = 0;
    std::size_t leased = 0;      ///< to running containers with the same user ids
    std::size_t managed = 0;     ///< by a process that has no lease
    std::size_t other_users = 0; ///< tied to other user ids, whether they are in use or not

    /// The error for a container that needs more devices than are free.
    Error shortage(std::size_t needed) const;
};

/// Finds `count` spare devices that are not `leased`, and that these users can manage. Devices
/// that they have managed before come first. Throws Error if there are too few.
std::vector<dev_t> find_spares(std::size_t count, ManagerUids users, const std::set<dev_t>& leased);

/// Each Android container has a hwbinder and a vndbinder of its own.
inline constexpr std::size_t devices_per_container = 2;

/// How many spare devices these users can manage, whether they are in use or not.
std::size_t count_spares(ManagerUids users);

/// Records that these devices belong to these users until the next boot. Call it under the Lock.
void assign_spares(const std::vector<dev_t>& numbers, ManagerUids users);

} // namespace condroid::runtime
