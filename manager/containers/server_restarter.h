// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/init_client.h"
#include "manager/containers/system.h"
#include "policy/server_records.h"

namespace condroid::manager {

/// Has the inits of containers restart the servers whose registrations a crash has lost. If one
/// cannot be restarted, it logs that the container needs a restart, and records why.
class ServerRestarter {
public:
    /// How long a container that is not frozen may take to recover. Its stub exits within a second,
    /// and init starts a service again within five.
    static constexpr std::chrono::seconds timeout{20};

    ServerRestarter(const ServerRecords& servers, const Boundary& boundary,
                    const RateLimitedLog::Sink& log)
        : servers_(servers), boundary_(boundary), log_(std::make_shared<RateLimitedLog>(log)),
          inits_(log) {}

    /// For a container whose stub has started again. By then init has run the `onrestart` lines.
    void restart(int container);
    /// Gives up on the containers that have used up their time, of which `elapsed` has just passed.
    /// It also asks for the restarts that a predecessor has left undone. `orphaned` are the
    /// containers whose stub has not started again.
    void review(std::chrono::seconds elapsed, const std::set<int>& orphaned);

private:
    struct Progress {
        bool has_asked_init = false;
        std::chrono::seconds waited{0};
    };

    void restart(int container, std::vector<Process> servers);
    /// The container's lost servers that still run, and of which no failure is recorded.
    std::vector<Process> pending_in(int container) const;
    void give_up(int container, bool is_orphaned) const;
    InitClient::RestartFailed failure_handler(int container) const;

    const ServerRecords& servers_;
    const Boundary& boundary_;
    /// The threads that ask an init can outlive this object.
    std::shared_ptr<RateLimitedLog> log_;
    InitClient inits_;
    std::map<int, Progress> progress_;
};

} // namespace condroid::manager
