// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "manager/containers/rate_limited_log.h"

namespace condroid::manager {

/// Is a service manager that knows containers, until the process ends. It places each sender and
/// applies the loaded policy itself, and gives each container the release, the manifests and the
/// lazy services of its own root. `dialect` is for the host, and for a root that is not Android's.
[[noreturn]] void run_container_manager(const std::string& device_path, binder::Dialect dialect,
                                        const std::function<void()>& ready,
                                        RateLimitedLog::Sink log);

} // namespace condroid::manager
