// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <chrono>

namespace condroid::hardware {

/// The workers that want a feed's data. Each keeps a FIFO open for writing while it does.
class Listeners {
public:
    enum class Event { input, timeout, all_gone };

    /// Takes the read end of the FIFO. If that descriptor is closed, somebody always listens, so
    /// construct this before anything is opened.
    explicit Listeners(int fifo);

    /// Waits until `input` can be read or has failed. It may be -1. Throws Error.
    Event wait(int input, std::chrono::milliseconds timeout) const;

private:
    bool are_gone() const;

    int fifo_;
};

/// Throws Error.
void set_nonblocking(int fd);

} // namespace condroid::hardware
