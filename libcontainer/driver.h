// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "kmod-container/condroid_container.h"

namespace condroid {

/// One open file of /dev/container. Calls return a negative errno, the one from opening included.
class StackDriver {
public:
    static constexpr const char* path = CONTAINER_DEVICE_PATH;

    explicit StackDriver(int flags = 0);

    /// 0 if the device is open. A missing one gives -ENODEV, as -ENOENT is about ids.
    int status() const { return status_; }
    int fd() const { return fd_.get(); }

    /// For an ioctl that takes an int and leaves no result. Returns 0.
    int tell(unsigned long request, int value) const;
    /// For an ioctl that leaves its result in an int.
    int ask(unsigned long request, int value = 0) const;
    int read_stack(container_stack& stack) const;

private:
    int call(unsigned long request, void* argument) const;

    Fd fd_;
    int status_ = 0;
};

} // namespace condroid
