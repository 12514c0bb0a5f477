// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "manager/common/rate_limited_log.h"

namespace condroid::manager {

struct StartOptions {
    /// Take over from the device's manager, if it has one.
    bool replace = false;
    /// Takes a remark that is not an error.
    std::function<void(std::string_view)> note = [](std::string_view) {};
    /// Is called once requests are answered, before a predecessor ends. Other commands wait
    /// meanwhile, so it must not write to a log.
    std::function<void()> serving = [] {};
};

/// Runs a service manager that knows containers, until the process ends or is replaced. It
/// classifies each sender and applies the loaded policy itself, and gives each container the
/// release, the manifests and the lazy services of its own root. `dialect` is for the host, and for
/// a root that is not Android's. Throws Error if it cannot start.
[[noreturn]] void run_container_manager(const std::string& device_path, binder::Dialect dialect,
                                        const std::function<void()>& ready,
                                        const RateLimitedLog::Sink& log,
                                        const StartOptions& options = {});

} // namespace condroid::manager
