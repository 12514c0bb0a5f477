// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "confine/launcher.h"
#include "manager/relay/relay_host.h"

namespace condroid::manager {

/// Starts a relay in the pid namespace of the order's owner, as the user that has the order's uid
/// in the owner's user namespace. Throws Error.
confine::StartingHelper start_relay(confine::Launcher& launcher, const std::string& device_path,
                                    const RelayOrder& order);

} // namespace condroid::manager
