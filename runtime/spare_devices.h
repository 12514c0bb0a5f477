// SPDX-License-Identifier: Apache-2.0
#pragma once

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

/// Finds `count` spare devices that are not `leased`, and that these users can manage. Devices
/// that they have managed before come first. Throws Error if there are too few.
std::vector<dev_t> find_spares(std::size_t count, ManagerUids users, const std::set<dev_t>& leased);

/// Records that these devices belong to these users until the next boot. Call it under the Lock.
void assign_spares(const std::vector<dev_t>& numbers, ManagerUids users);

} // namespace condroid::runtime
