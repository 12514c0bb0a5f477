// SPDX-License-Identifier: Apache-2.0
#include "binder/looper.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>

namespace condroid::binder {

Looper::Looper(Device& device, ReplyStyle style)
    : device_(device), thread_state_(device, style), abandoned_calls_(device.abandoned_calls_) {
    device_.send(Commands().put(BC_ENTER_LOOPER));
}

Looper::~Looper() {
    try {
        thread_state_.flush();
    } catch (const Error&) {
        // The device no longer works, so it holds nothing that could be freed.
    }
    ::ioctl(device_.fd(), BINDER_THREAD_EXIT, 0);
}

/// Enters the looper again after a call has timed out, which makes the driver forget the thread.
void Looper::stay_entered() {
    const unsigned now = device_.abandoned_calls_;
    if (std::exchange(abandoned_calls_, now) != now)
        thread_state_.put(BC_ENTER_LOOPER);
}

bool Looper::serve() {
    stay_entered();
    return thread_state_.serve();
}

void Looper::receive() {
    stay_entered();
    thread_state_.receive();
}

void Looper::serve_ready() {
    thread_state_.serve();
    stay_entered();
    thread_state_.flush();
}

bool Looper::serve_for(Timeout timeout) {
    stay_entered();
    thread_state_.flush();
    pollfd readable{.fd = device_.fd(), .events = POLLIN};
    const int ready = ::poll(&readable, 1, timeout ? static_cast<int>(timeout->count()) : -1);
    if (ready < 0 && errno != EINTR)
        throw os_error("wait on " + device_.path());
    if (ready > 0)
        serve_ready();
    return ready > 0;
}

ThreadPool::ThreadPool(Device& device, unsigned threads)
    : device_(device), waker_(::fcntl(device.fd(), F_DUPFD_CLOEXEC, 0)) {
    if (!waker_)
        throw os_error("start threads for " + device.path());
    try {
        while (threads_.size() < threads)
            threads_.emplace_back([this] {
                Looper looper(device_);
                while (!stopping_)
                    looper.serve();
            });
    } catch (...) {
        stop();
        throw;
    }
}

ThreadPool::~ThreadPool() {
    stop();
}

void ThreadPool::stop() noexcept {
    stopping_ = true;
    waker_.reset();
    for (std::thread& thread : threads_)
        thread.join();
}

} // namespace condroid::binder
