// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/server_restarter.h"

namespace condroid::manager {

/// The real inits of the containers, and the records of their servers in /run.
class ContainerInits : public Inits {
public:
    ContainerInits(std::uint64_t device, const Boundary& boundary, const RateLimitedLog::Sink& log)
        : boundary_(boundary), servers_(device), restarter_(servers_, boundary, log), client_(log) {
    }

    /// As ServerRecords::load().
    void load_records(bool took_over) { servers_.load(took_over); }

    void start_service(int asker, int owner, const std::string& name) override {
        client_.start_with(asker, owner, name, [policy = boundary_.policy(), owner] {
            return policy->binding_of(owner);
        });
    }
    std::shared_ptr<const void> record_server(int container, const Process& server) override {
        return servers_.record(container, server);
    }
    void restart_lost_servers(int container) override { restarter_.restart(container); }
    void review(std::chrono::seconds elapsed, const std::set<int>& orphaned) override {
        restarter_.review(elapsed, orphaned);
    }
    void remove_container(int container) noexcept override { servers_.remove_container(container); }

private:
    const Boundary& boundary_;
    ServerRecords servers_;
    ServerRestarter restarter_;
    InitClient client_;
};

} // namespace condroid::manager
