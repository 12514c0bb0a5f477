// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/listeners.h"

#include "base/error.h"

#include <array>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace condroid::hardware {

Listeners::Listeners(int fifo) : fifo_(::fcntl(fifo, F_GETFD) < 0 ? -1 : fifo) {
    if (fifo_ >= 0)
        set_nonblocking(fifo_);
}

Listeners::Event Listeners::wait(int input, std::chrono::milliseconds timeout) const {
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    // poll() reports no hangup of a FIFO that has had no writer since it was opened. So read first.
    while (!are_gone()) {
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(
            deadline - std::chrono::steady_clock::now());
        if (left.count() <= 0)
            return Event::timeout;
        std::array<pollfd, 2> watched{{{input, POLLIN}, {fifo_, POLLIN}}};
        if (::poll(watched.data(), watched.size(), static_cast<int>(left.count())) < 0 &&
            errno != EINTR)
            throw os_error("wait for data");
        if (watched[0].revents != 0)
            return Event::input;
    }
    return Event::all_gone;
}

bool Listeners::are_gone() const {
    if (fifo_ < 0)
        return false;
    std::array<char, 4096> discarded;
    const ssize_t count = ::read(fifo_, discarded.data(), discarded.size());
    if (count < 0 && errno != EAGAIN && errno != EINTR)
        throw os_error("look for listeners");
    return count == 0;
}

void set_nonblocking(int fd) {
    if (const int flags = ::fcntl(fd, F_GETFL);
        flags < 0 || ::fcntl(fd, F_SETFL, flags | O_NONBLOCK) < 0)
        throw os_error("set the mode of a descriptor");
}

} // namespace condroid::hardware
