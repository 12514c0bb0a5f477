// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <string>
#include <vector>

namespace condroid {

struct DeviceOptions {
    std::string path;
    std::optional<binder::Release> release; ///< found by probing if not given
};

struct LoadOptions {
    /// Devices that are loaded already stay so. None means those, or else /dev/binder.
    std::vector<DeviceOptions> devices;
    /// For the devices that an empty list stands for.
    std::optional<binder::Release> release;
    /// Stays as it is if not given; off at first.
    std::optional<bool> strict;
};

/// Loads the programs and attaches to each device's manager. Over a loaded system it replaces the
/// programs under traffic and keeps the policy. If it throws, nothing has changed.
/// Returns warnings for the user.
std::vector<std::string> load(const LoadOptions& options);

/// Unless forced, throws Error while a container has processes.
void unload(bool force);

} // namespace condroid
