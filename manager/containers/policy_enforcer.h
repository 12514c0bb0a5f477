// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/probe.h"
#include "loader/device_entry.h"
#include "manager/containers/system.h"

namespace condroid::manager {

/// The real BPF programs, for a manager that has no probes. It classifies senders with the probes'
/// own code, and writes the same counters and verdicts as they do.
class PolicyEnforcer final : public Boundary {
public:
    explicit PolicyEnforcer(std::string path);
    ~PolicyEnforcer() override;

    /// Tells the guard that the calling process is about to claim the device, and needs no probes.
    using Announce = std::function<void()>;
    /// Calls `claim` to become the manager, after all else that can fail and does not depend on it.
    /// On a loaded device, the guard keeps containers out until the policy is enforced.
    void become_context_manager(binder::Release release,
                                const std::function<void(const Announce&)>& claim);
    /// The containers of which any manager has resolved a name.
    std::set<int> containers_with_requests() const;

    Sender classify(pid_t pid, bool one_way) override;
    void answer_handshake(binder::Parcel& reply) override;
    void record(const void* buffer, const Sender& sender, binder::Release release,
                condroid_verdict verdict, int owner) noexcept override;
    void count(int container, condroid_verdict counter) noexcept override;
    void block(const Sender& sender) noexcept override;

private:
    struct Connection;

    bool is_enforcing() const;
    void connect();
    void switch_policy(const Connection& connection);

    std::string path_;
    Process self_;
    std::unique_ptr<Connection> connection_;
    /// The addresses of recent senders' tasks, by pid. A wrong one only costs a search.
    std::array<std::uint64_t, 1024> hints_{};
};

} // namespace condroid::manager
