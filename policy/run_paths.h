// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cerrno>
#include <cstdint>
#include <string>
#include <unistd.h>

/// Every path under /run/condroid, whose files last until a reboot. Each is a stored format, which
/// later versions must go on reading. The table in docs/architecture.md has them all.
namespace condroid::run_paths {

/// It is /dev/condroid on a host without /run, such as Android. It must not matter whether /run is
/// writable, or two commands could use different locks.
inline std::string folder() {
    return ::access("/run", F_OK) < 0 && errno == ENOENT ? "/dev/condroid" : "/run/condroid";
}

/// See policy/lock.h.
inline std::string lock() {
    return folder() + "/lock";
}

/// The containers, while only the module is loaded.
inline std::string parked_containers() {
    return folder() + "/containers.json";
}

/// A copy of the default configuration as it was last applied. See config/last_good.h.
inline std::string applied_config() {
    return folder() + "/applied.toml";
}

/// Why the node's agent has not put the ConfigMap in force. The file is absent if it has.
inline std::string rejected_config() {
    return folder() + "/rejected-config";
}

/// The process of the node's agent, and on a second line why the node is not ready, if it is not.
inline std::string node_status() {
    return folder() + "/node";
}

/// The cgroups that a replacement has frozen.
inline std::string frozen_cgroups() {
    return folder() + "/frozen";
}

/// A file for each running relay.
inline std::string relays() {
    return folder() + "/relays";
}

/// The processes that have registered names on the binder device with this number.
inline std::string registrants(std::uint64_t device) {
    return folder() + "/servers-" + std::to_string(device);
}

/// For each container, the servers of its image, and which of them it was started without.
inline std::string image_servers() {
    return folder() + "/servers";
}

/// A FIFO, which the daemon that starts workers and sources keeps open and locked. A byte wakes it.
inline std::string supervisor() {
    return folder() + "/supervisor";
}

/// A folder for each worker, and one for each feed. See policy/hardware_files.h.
inline std::string hardware() {
    return folder() + "/hardware";
}

/// The names below hardware().
namespace in_hardware {
/// This file exists while the folders may differ from the policy.
inline constexpr const char* outdated = "outdated";
inline constexpr const char* worker_prefix = "worker-";
inline constexpr const char* feed_prefix = "feed-";
// In a folder of either kind: the process that runs for it.
inline constexpr const char* process = "process";
// In a feed's folder: its file, and the FIFO that workers keep open while they listen to it.
inline constexpr const char* data = "data";
inline constexpr const char* listeners = "listeners";
// In a worker's folder: what the worker writes, and a 64-bit number that changes with its links.
inline constexpr const char* state = "state";
inline constexpr const char* generation = "generation";
// Only with a camera: a FIFO that gets a byte when the links have changed, the pictures that were
// set from inside, and what the hook has done about the allocator.
inline constexpr const char* changes = "changes";
inline constexpr const char* pictures = "pictures";
inline constexpr const char* allocator = "allocator";
// A link to a feed's file has the name of the channel, with this if it follows the front.
inline constexpr const char* front_suffix = ".front";
// A link to a feed's FIFO has the name of the channel, and this.
inline constexpr const char* listeners_suffix = ".listeners";
} // namespace in_hardware

/// The private devices that containers have.
inline std::string leases() {
    return folder() + "/loans";
}

/// The users that each spare device has been given to.
inline std::string spare_device_users() {
    return folder() + "/spare-users";
}

/// What version 0.2 wrote in place of that. It is only read.
inline std::string spare_device_shifts() {
    return folder() + "/spare-shifts";
}

/// The host's sysctls from before an Android changed them.
inline std::string sysctls() {
    return folder() + "/sysctls";
}

/// A file to be mounted over one of a container's. It exists only in a hook's mount namespace.
inline std::string cover(std::size_t number) {
    return folder() + "/cover-" + std::to_string(number);
}

} // namespace condroid::run_paths
