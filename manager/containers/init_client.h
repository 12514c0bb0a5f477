// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"
#include "manager/common/rate_limited_log.h"
#include "policy/policy.h"

#include <memory>

namespace condroid::manager {

/// Asks the inits of containers to start and restart services, for `manager --containers` and for
/// the daemon. Any thread may use it.
class InitClient {
public:
    /// The lazy starts that may be under way for the lookups of one container, and of all.
    static constexpr std::size_t max_each = 8;
    static constexpr std::size_t max_all = 512;

    /// Gives a container's binding, or nothing if it has ended. It is called on another thread.
    using FindBinding = std::function<std::optional<Binding>()>;

    explicit InitClient(RateLimitedLog::Sink log);

    /// Starts a lazy service of `container`, which `asker` has looked up. It asks on another
    /// thread, unless that init is being asked the same already or the asker is at its limit. A
    /// client that waits for the service asks again.
    void start_with(int asker, int container, const std::string& name, FindBinding find_binding);
    /// The same, with the binding that the stored policy has.
    void start(int asker, int container, const std::string& name);

    /// Is told, on another thread, why a process cannot be restarted.
    using RestartFailed = std::function<void(const Process&, std::string_view cause)>;
    /// Restarts the services that these processes are, on another thread. A process that is no
    /// service of init's, or that init cannot safely restart, is left alone.
    void restart(int container, std::vector<Process> processes, FindBinding find_binding,
                 RestartFailed failed);

private:
    using Request = std::function<void(const Process& init, android::Root&)>;
    /// A restart has no asker, and counts against no limit.
    void send(std::optional<int> asker, int container, const std::string& name,
              FindBinding find_binding, Request request);

    /// A thread can wait in a container's file system for good, and so outlive this object.
    struct Shared;
    std::shared_ptr<Shared> shared_;
};

} // namespace condroid::manager
