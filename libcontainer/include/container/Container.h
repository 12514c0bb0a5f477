// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstddef>
#include <memory>

/// The container stack. Position 0 is the bottom, and the front has the highest position.
///
/// Every call is thread-safe and returns a negative errno on failure:
///   -ENODEV  there is no /dev/container: load the module condroid_container
///   -EINVAL  the id is not between 0 and 1023
///   -EPERM   the caller has no right to do that
///   -ENOENT  the id is not in the stack, or the stack is empty
namespace android {

/// Ids are below this, so the stack never holds more. Id 0 is the host.
constexpr int kMaxContainers = 1024;

/// The id of the caller's container.
int getCurrentContainer();
/// The id of a process's container, or -ESRCH.
int getContainerOfProcess(int pid);

/// Puts `id` at the bottom unless it is in the stack. A container may name only itself. Returns 0.
int registerContainer(int id);
/// Takes `id` out of the stack. A container may name only itself. Returns 0.
int unregisterContainer(int id);

int getFrontContainer();
/// Returns 1 if the caller's container is in front, and 0 if it is not or the stack is empty.
int isCurrentContainerTheFront();
/// Brings `id` to the front. Only the front container and the host's administrator may. Returns 0.
int setFrontContainer(int id);

int getContainerPosition(int id);
/// Returns the position of `id` once it differs from the last one that this thread got from this
/// function or from getContainerPosition(), and at once if it has got none. So a loop around it
/// misses no change. A signal handler without SA_RESTART ends the wait with -EINTR.
int waitForNewPosition(int id);

/// Stores the id at each position in `ids`, which has room for kMaxContainers. Returns the count.
int getAvailableContainers(int ids[]);
/// The same, but stores nothing and returns -ERANGE if `capacity` is too small. With a null `ids`
/// and no capacity, it only counts.
int getAvailableContainers(int ids[], std::size_t capacity);

/// Works like waitForNewPosition() for one id, with a time limit and a way to cancel.
class PositionWatcher {
public:
    /// If the device cannot be opened, wait() returns the error.
    explicit PositionWatcher(int id);
    ~PositionWatcher();

    /// Returns the position once it differs from the last one returned, so at once the first time.
    /// It can also return -ETIMEDOUT or -ECANCELED. A negative `timeoutMs` means no limit.
    int wait(int timeoutMs = -1);
    /// Ends every wait, present and future. A signal handler may call it.
    void cancel();

private:
    struct State;
    const std::unique_ptr<State> state_;
};

} // namespace android
