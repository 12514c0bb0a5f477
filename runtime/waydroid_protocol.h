// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <optional>
#include <string>

/// Waydroid's tools run on the host and speak the protocol of its image, whereas the manager
/// answers the host in the release of its own `--android`. The two must agree.
namespace condroid::runtime {

/// libgbinder's names for what the tools speak. Waydroid writes both to its settings at each start,
/// so they are absent before the first.
struct WaydroidProtocols {
    std::optional<std::string> binder;
    std::optional<std::string> service_manager;
};

/// Throws Error if a manager of this release cannot serve the tools. The fix names the option that
/// makes it serve them.
void require_served(const WaydroidProtocols& protocols, binder::Release manager);

/// The same for the manager of a loaded device. Does nothing if that device is not loaded, or has
/// no manager.
void require_served(const WaydroidProtocols& protocols, const std::string& device);

} // namespace condroid::runtime
