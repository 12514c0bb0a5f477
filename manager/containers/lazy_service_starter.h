// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/rate_limited_log.h"

#include <memory>

namespace condroid::manager {

/// Starts containers' lazy services for a manager that knows nothing of containers.
class LazyServiceStarter {
public:
    /// Requests that may be under way, to one container's init and to all.
    static constexpr std::size_t max_each = 8;
    static constexpr std::size_t max_all = 512;

    explicit LazyServiceStarter(RateLimitedLog::Sink log);

    /// Asks the container's init on another thread, unless that is being asked the same already or
    /// has too much to answer. A client that waits for the service asks again.
    void start(int container, const std::string& name);

private:
    /// A thread can wait in a container's file system for good, and so outlive this.
    struct Shared;
    std::shared_ptr<Shared> shared_;
};

} // namespace condroid::manager
