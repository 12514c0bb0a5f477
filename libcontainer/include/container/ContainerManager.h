// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <memory>
#include <string>
#include <vector>

namespace android {

/// The container stack for apps, through the binder service of the caller's own container.
///
/// It connects on first use, and again if the service has died and come back. Any thread may use
/// it; a forked child may not. Calls return the errors of Container.h, and:
///   -ENOTCONN  there is no such service, or no service manager: start `condroid-bpf serve`
///   -EPROTO    the service is not an IContainerManager
///   or the errno from opening the binder device, with -ENODEV for a missing one.
class ContainerManager {
public:
    explicit ContainerManager(const std::string& binderDevice = "/dev/binder");
    ~ContainerManager();

    /// Brings a container to the front, which only the one now in front may ask. Returns 0.
    int switchToContainer(int id);
    int getCurrentContainer();
    int getFrontContainer();
    /// Returns 1 if the service's container is in front, and 0 if it is not.
    int isCurrentContainerInFront();
    /// Sets `ids` to the id at each position, so the front is last. Returns the count.
    int getAvailableContainers(std::vector<int>& ids);

private:
    struct State;
    const std::unique_ptr<State> state_;
};

} // namespace android
