// SPDX-License-Identifier: Apache-2.0
#include "container/Container.h"

#include "libcontainer/driver.h"

#include <algorithm>
#include <cerrno>
#include <optional>
#include <pthread.h>

using condroid::StackDriver;

namespace android {
namespace {

static_assert(kMaxContainers == CONTAINER_NR_IDS);

// The driver remembers reported positions per open file. With a file for each thread, no thread
// can make another miss a change. Other calls keep no file, and so do not hold the module loaded.
thread_local std::optional<StackDriver> position_file;

const StackDriver& positions() {
    // A forked child gets its own file too, so that it cannot make its parent miss a change.
    [[maybe_unused]] static const int once =
        pthread_atfork(nullptr, nullptr, [] { position_file.reset(); });
    if (!position_file || position_file->status() < 0)
        position_file.emplace();
    return *position_file;
}

} // namespace

int getCurrentContainer() {
    return StackDriver().ask(CONTAINER_GET_CURRENT_ID);
}

int getContainerOfProcess(int pid) {
    return StackDriver().ask(CONTAINER_GET_ID_OF_PID, pid);
}

int registerContainer(int id) {
    return StackDriver().tell(CONTAINER_REGISTER, id);
}

int unregisterContainer(int id) {
    return StackDriver().tell(CONTAINER_UNREGISTER, id);
}

int getFrontContainer() {
    return StackDriver().ask(CONTAINER_GET_FRONT_ID);
}

int isCurrentContainerTheFront() {
    const StackDriver driver;
    const int current = driver.ask(CONTAINER_GET_CURRENT_ID);
    if (current < 0)
        return current;
    const int front = driver.ask(CONTAINER_GET_FRONT_ID);
    return front < 0 && front != -ENOENT ? front : front == current;
}

int setFrontContainer(int id) {
    return StackDriver().tell(CONTAINER_SET_FRONT_ID, id);
}

int getContainerPosition(int id) {
    return positions().ask(CONTAINER_GET_STACK_POS, id);
}

int waitForNewPosition(int id) {
    return positions().ask(CONTAINER_WAIT_FOR_NEW_POS, id);
}

int getAvailableContainers(int ids[]) {
    return getAvailableContainers(ids, kMaxContainers);
}

int getAvailableContainers(int ids[], std::size_t capacity) {
    if (!ids && capacity > 0)
        return -EFAULT;
    container_stack stack;
    if (const int status = StackDriver().read_stack(stack); status < 0)
        return status;
    if (ids && stack.count > capacity)
        return -ERANGE;
    if (ids)
        std::copy_n(stack.ids, stack.count, ids);
    return static_cast<int>(stack.count);
}

} // namespace android
