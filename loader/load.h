// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <string>
#include <vector>

namespace condroid {

struct DeviceOptions {
    std::string path;
    std::optional<binder::Release> release; ///< detected if not given
};

struct LoadOptions {
    /// Loaded devices stay loaded. An empty list means the loaded ones, or else /dev/binder.
    std::vector<DeviceOptions> devices;
    /// The release of those devices, if the list is empty.
    std::optional<binder::Release> release;
    /// If this is not given, the setting is kept. It is off after the first load.
    std::optional<bool> strict;
};

/// Loads the programs and attaches to each device's manager. Over a loaded system it replaces the
/// programs under traffic and keeps the policy. An Error before the new programs are pinned has
/// changed nothing; after that they may stay in force. Returns warnings for the user.
std::vector<std::string> load(const LoadOptions& options);

/// Unless forced, throws Error while a container has processes.
void unload(bool force);

} // namespace condroid
