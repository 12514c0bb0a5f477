// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "runtime/hook_input.h"

namespace condroid::runtime {

struct HookArguments {
    HookRequest request;
    std::optional<std::string> config;
    std::vector<std::string> lxc_arguments;
    std::optional<std::string> lease;
    bool as_is = false;
    bool waydroid = false;
    bool keep_own = false;
};

/// Is the hook of an OCI runtime or of LXC, for the start or the end of one container. Throws
/// Error, which keeps a container from starting.
void run_hook(const HookArguments& options);

} // namespace condroid::runtime
