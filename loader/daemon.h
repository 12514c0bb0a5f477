// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/signals.h"

#include <functional>

namespace condroid {

struct DaemonEvents {
    std::function<void(const std::string&)> progress;
    /// Reports a step that failed and will be tried again. The same failure is reported once.
    std::function<void(const Error&)> failure;
    /// Reports a getService that did not find a service of `owner`. The handler must not block.
    std::function<void(int asker, int owner, const std::string& name)> missed;
};

/// Attaches to each new manager of a loaded device, until a signal comes; returns its number.
/// It keeps no state of its own, so it may be killed at any time and called any number of times.
int keep_attached(SignalFd& signals, const DaemonEvents& events);

} // namespace condroid
