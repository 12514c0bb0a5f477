// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <functional>
#include <string>

namespace condroid::manager {

struct ManagerEvents {
    /// Called once the manager answers requests.
    std::function<void()> ready = [] {};
    /// Called when a signal or a debugger interrupts a wait. Android's manager up to 10 exits then.
    std::function<void()> interrupted = [] {};
};

/// Runs a plain service manager on the calling thread until the process ends. It reads, replies
/// and frees buffers in the same order as Android's manager of that release.
[[noreturn]] void run_manager(const std::string& device_path, binder::Dialect dialect,
                              const ManagerEvents& events = {});

} // namespace condroid::manager
