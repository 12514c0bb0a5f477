// SPDX-License-Identifier: Apache-2.0
#include "container/Container.h"
#include "libcontainer/driver.h"

#include <atomic>
#include <cerrno>
#include <chrono>
#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>

namespace android {

struct PositionWatcher::State {
    int id;
    condroid::StackDriver driver{O_NONBLOCK};
    std::atomic<bool> cancelled = false;
    /// After cancel() this stays readable, which ends every poll().
    condroid::Fd cancel_event{::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    int status = cancel_event ? 0 : -errno;
};

PositionWatcher::PositionWatcher(int id) : state_(new State{id}) {}

PositionWatcher::~PositionWatcher() = default;

int PositionWatcher::wait(int timeoutMs) {
    using namespace std::chrono;
    if (state_->status < 0)
        return state_->status;

    const auto deadline = steady_clock::now() + milliseconds(timeoutMs);
    while (!state_->cancelled) {
        const int position = state_->driver.ask(CONTAINER_WAIT_FOR_NEW_POS, state_->id);
        if (position != -EAGAIN)
            return position;

        const auto left = ceil<milliseconds>(deadline - steady_clock::now()).count();
        if (timeoutMs >= 0 && left <= 0)
            return -ETIMEDOUT;
        pollfd events[] = {{state_->driver.fd(), POLLIN}, {state_->cancel_event.get(), POLLIN}};
        if (::poll(events, 2, timeoutMs < 0 ? -1 : static_cast<int>(left)) < 0 && errno != EINTR)
            return -errno;
    }
    return -ECANCELED;
}

void PositionWatcher::cancel() {
    state_->cancelled = true;
    ::eventfd_write(state_->cancel_event.get(), 1);
}

} // namespace android
