// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <csignal>
#include <initializer_list>

namespace condroid {

/// Blocks signals and delivers them through a descriptor, for poll loops. Create it before any
/// thread. The signals stay blocked, so that a second Ctrl-C cannot cut the clean-up short.
class SignalFd {
public:
    explicit SignalFd(std::initializer_list<int> signals = {SIGINT, SIGTERM});

    int fd() const noexcept { return fd_.get(); }
    /// Waits for the next signal and returns its number.
    int take();

private:
    Fd fd_;
};

} // namespace condroid
