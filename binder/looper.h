// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "binder/thread_state.h"

#include <thread>

namespace condroid::binder {

/// Makes the thread that creates it receive the device's calls and death notices.
class Looper {
public:
    explicit Looper(Device& device, ReplyStyle style = ReplyStyle::free_first);
    Looper(const Looper&) = delete;
    Looper& operator=(const Looper&) = delete;
    ~Looper();

    /// Blocks in the driver until there is work, and does it. Returns false if a signal or a
    /// debugger cut the wait short.
    bool serve();
    /// The two halves of serve(), for a caller that holds a lock during the second.
    void receive();
    void work() { thread_state_.handle_rest(); }
    /// Writes what work() has left for the next receive(), for a thread that stops receiving.
    void flush() { thread_state_.flush(); }
    /// Does the work that poll(2) has shown on the device's descriptor. Only a device's sole
    /// looper can be sure that this does not block.
    void serve_ready();
    /// Polls, then does the work. Returns false if none came.
    bool serve_for(Timeout timeout);

private:
    void stay_entered();

    Device& device_;
    ThreadState thread_state_;
    unsigned abandoned_calls_;
};

/// Loopers on threads of their own. They inherit the creator's signal mask.
class ThreadPool {
public:
    explicit ThreadPool(Device& device, unsigned threads = 1);
    /// Waits for the calls in progress, so a handler must not destroy its own pool.
    ~ThreadPool();

private:
    void stop() noexcept;

    Device& device_;
    /// Closing a copy of the descriptor is what wakes the threads; made early, as dup can fail.
    Fd waker_;
    std::atomic<bool> stopping_ = false;
    std::vector<std::thread> threads_;
};

} // namespace condroid::binder
