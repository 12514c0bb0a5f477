// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/rate_limited_log.h"
#include "policy/policy.h"

#include <memory>

namespace condroid::manager {

/// Asks the inits of containers to start lazy services, for `manager --containers` and for the
/// daemon. Any thread may use it.
class LazyServiceStarter {
public:
    /// The requests that may be under way to one container's init, and to all.
    static constexpr std::size_t max_each = 8;
    static constexpr std::size_t max_all = 512;

    /// Gives a container's binding, or nothing if it has ended. It is called on another thread.
    using FindBinding = std::function<std::optional<Binding>()>;

    explicit LazyServiceStarter(RateLimitedLog::Sink log);

    /// Asks on another thread, unless that init is being asked the same already or has too much to
    /// answer. A client that waits for the service asks again.
    void start_with(int container, const std::string& name, FindBinding find_binding);
    /// The same, with the binding that the stored policy has.
    void start(int container, const std::string& name);

private:
    /// A thread can wait in a container's file system for good, and so outlive this object.
    struct Shared;
    std::shared_ptr<Shared> shared_;
};

} // namespace condroid::manager
