// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <functional>
#include <string>

namespace condroid::manager {

struct ManagerEvents {
    /// Requests are answered from now on.
    std::function<void()> ready = [] {};
    /// A signal or a debugger cut a wait short. Android's own manager up to 10 would exit.
    std::function<void()> interrupted = [] {};
};

/// Is the service manager of a device, on the calling thread, until the process ends. It reads,
/// replies and frees buffers in the order that Android's manager of that release does.
[[noreturn]] void run_manager(const std::string& device_path, binder::Dialect dialect,
                              const ManagerEvents& events = {});

} // namespace condroid::manager
