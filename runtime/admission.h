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

struct HardwareRequest {
    Hardware hardware;
    /// It is only what the configuration gives to every Android.
    bool by_default = false;
    /// The release that the configuration declares for the container, if any.
    std::optional<binder::Release> release;
};

/// What the container asks for, or else what the configuration gives it. Throws Error.
HardwareRequest requested_hardware(const HookEvent& event, const Config& config);

/// The HALs that a container can be given, and the path of its binder device on the host.
struct GrantedHardware {
    Hardware hardware;
    std::string device;
};

/// Adds the container of a hook's event to the policy, with its id, its name and its shares. It is
/// an edit for edit_policy(), which discards the policy if this throws Error.
Admission admit(Policy& policy, const HookEvent& event, const Binding& binding,
                const Config& config, const GrantedHardware& granted = {});

} // namespace condroid::runtime
