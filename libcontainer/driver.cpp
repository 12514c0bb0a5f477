// SPDX-License-Identifier: Apache-2.0
#include "libcontainer/driver.h"

#include <cerrno>
#include <fcntl.h>
#include <sys/ioctl.h>

namespace condroid {

StackDriver::StackDriver(int flags) : fd_(::open(path, O_RDONLY | O_CLOEXEC | flags)) {
    if (!fd_)
        status_ = errno == ENOENT || errno == ENXIO ? -ENODEV : -errno;
}

int StackDriver::call(unsigned long request, void* argument) const {
    if (status_ < 0)
        return status_;
    return ::ioctl(fd_.get(), request, argument) < 0 ? -errno : 0;
}

int StackDriver::tell(unsigned long request, int value) const {
    return call(request, &value);
}

int StackDriver::ask(unsigned long request, int value) const {
    const int status = call(request, &value);
    return status < 0 ? status : value;
}

int StackDriver::read_stack(container_stack& stack) const {
    return call(CONTAINER_GET_STACK, &stack);
}

} // namespace condroid
