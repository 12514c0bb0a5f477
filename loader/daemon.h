// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/signals.h"

#include <functional>

namespace condroid {

struct DaemonEvents {
    std::function<void(const std::string&)> progress;
    /// Something that will be tried again. The same failure is reported once.
    std::function<void(const Error&)> failure;
    /// A container's getService has not found a service that would be `owner`'s. It must not wait.
    std::function<void(int owner, const std::string& name)> missed;
};

/// Attaches to each new manager of a loaded device, until a signal comes; returns its number.
/// It keeps no state of its own, so it may be killed at any time and called any number of times.
int keep_attached(SignalFd& signals, const DaemonEvents& events);

} // namespace condroid
