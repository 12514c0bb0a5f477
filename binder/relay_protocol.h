// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <linux/android/binder.h>

/// The transactions between `manager --containers`, its relays and the commands. A relay outlives
/// the manager that started it, so a later manager must go on answering these.
namespace condroid::binder {

/// Every call below has this code. A call to the manager begins with a RelayRequest. The manager's
/// one call to a relay holds a service, and the reply holds the relay's object for that service.
inline constexpr std::uint32_t relay_code = B_PACK_CHARS('_', 'C', 'R', 'L');

enum class RelayRequest : std::uint32_t {
    /// From root on the host. A manager that can start relays replies with relay_code.
    probe,
    /// From a relay, followed by the object through which the manager calls it.
    attach,
    /// From a relay. The reply is the `permission` service of the client's container, followed by
    /// the checkPermission request that the relay is to send there.
    permission_service,
};

} // namespace condroid::binder
