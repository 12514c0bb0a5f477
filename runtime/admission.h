// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/config.h"
#include "runtime/hook_input.h"

/// What a hook makes of a container's request and the host's configuration. Nothing here needs the
/// BPF programs or a binder device.
namespace condroid::runtime {

struct Admission {
    int id = 0;
    /// One remark for each share that clashes with another.
    std::vector<std::string> notes;
};

/// Adds the container of a hook's event to the policy, with its id, its name and its shares. It is
/// an edit for edit_policy(), which discards the policy if this throws Error.
Admission admit(Policy& policy, const HookEvent& event, const Binding& binding,
                const Config& config);

} // namespace condroid::runtime
