// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <chrono>
#include <exception>
#include <functional>

namespace condroid {

/// Serializes the commands that change the loaded state. Readers need no lock. A thread that holds
/// the lock may take it again.
class Lock {
public:
    /// How long one holder is waited for. One that is stopped or frozen is given up on at once.
    static constexpr std::chrono::seconds patience{120};

    /// Throws Error unless the caller is root. If it gives up, the Error names the holder, and its
    /// errno is EWOULDBLOCK.
    Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    /// Passes on what the tasks of after_release() throw.
    ~Lock() noexcept(false);

    /// Runs a task that can block once this thread has released the lock, or now if it has none.
    /// The task is dropped if an exception is what releases the lock.
    static void after_release(std::function<void()> task);

private:
    Fd file_; ///< open only in the thread's outermost Lock
    int exceptions_ = std::uncaught_exceptions();
};

/// Throws Error if the lock's holder is stopped or frozen, or has held it past Lock::patience.
void require_lock_not_stuck();

} // namespace condroid
