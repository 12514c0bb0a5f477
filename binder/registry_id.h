// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <linux/android/binder.h>

/// The ping by which a container's stand-in for servicemanager tells a manager that has taken over
/// its predecessor's registrations from one that has none. Every manager answers a ping, so this
/// is no error for one that knows nothing of it. That manager's reply has no id.
namespace condroid::binder {

inline constexpr std::uint32_t registry_ping_magic = B_PACK_CHARS('_', 'R', 'I', 'D');

/// The payload of the ping.
struct RegistryPing {
    std::uint32_t magic = registry_ping_magic;
    /// 1 while the sender has had no answer from any manager. The container's services are then
    /// about to register, since init has just started or restarted them.
    std::uint32_t starting = 0;
};

/// The payload of the reply.
struct RegistryReply {
    std::uint32_t magic = registry_ping_magic;
    std::uint32_t reserved = 0;
    /// A random number other than 0, which stays the same for as long as the registrations last.
    std::uint64_t id = 0;
};

} // namespace condroid::binder
