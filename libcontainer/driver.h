// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "kmod-container/condroid_container.h"

namespace condroid {

/// One open file of /dev/container. A call that fails returns a negative errno. If the device could
/// not be opened, every call returns that error.
class StackDriver {
public:
    static constexpr const char* path = CONTAINER_DEVICE_PATH;

    explicit StackDriver(int flags = 0);

    /// Returns 0 if the device is open. A missing device gives -ENODEV, since -ENOENT is about ids.
    int status() const { return status_; }
    int fd() const { return fd_.get(); }

    /// Makes an ioctl that takes an int and has no result. Returns 0.
    int tell(unsigned long request, int value) const;
    /// Makes an ioctl that stores its result in the int, and returns that result.
    int ask(unsigned long request, int value = 0) const;
    int read_stack(container_stack& stack) const;

private:
    int call(unsigned long request, void* argument) const;

    Fd fd_;
    int status_ = 0;
};

} // namespace condroid
