// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/policy_enforcer.h"
#include "manager/containers/worker_pool.h"
#include "manager/directory.h"
#include "manager/relay/relay_pool.h"

#include <deque>

namespace condroid::manager {

/// The manager's side of relayed shares: which lookups get a relay, what relays may ask of the
/// manager, and who is told of a switch. Every method is called under the manager's lock.
class RelayedShares {
public:
    RelayedShares(binder::Device& device, PolicyEnforcer& enforcer, WorkerPool& workers,
                  Directory& directory, RateLimitedLog& log);

    /// Takes over the relays of earlier managers. Call this before the first request.
    void adopt_running() noexcept;
    /// Call this after each PolicyEnforcer::classify(). It ends the relays of withdrawn shares.
    void follow_policy() {
        if (enforcer_.policy() != policy_)
            switch_policy();
    }

    /// The share through whose relay a container reaches the service under `key`, or null.
    const Share* share_of(int container, const std::string& key) const;
    /// Whether the key's share follows the front, and another container is there.
    bool is_hidden(int container, const std::string& key) const;
    /// Differs whenever is_hidden() may, under one policy.
    std::uint64_t front_version() const;

    /// Returns the object that the caller gets for a service for which share_of() is not null. It
    /// drops the lock meanwhile. Returns null if the caller may not have it, or no relay starts.
    binder::BinderRef connect(const Caller& caller, const std::string& key, const Service& service);
    /// Runs `task` later, under the lock, on a thread that may call connect(). A container's tasks
    /// run in order, and wait for no other container's.
    void defer(int container, std::function<void()> task);

    /// Answers if the sender is a relay, or root on the host asking whether there can be relays. A
    /// relay may lie in its owner's pid namespace, so it gets nothing but its own two requests.
    std::optional<binder::Status> serve(binder::Call& call, const Sender& sender,
                                        binder::Parcel& reply);

private:
    void switch_policy();
    void refresh_policy();
    RelayPool::Order order_for(const Sender& client, const Caller& caller, const std::string& key,
                               const Service& service) const;
    binder::Status serve_relay(binder::Call& call, const Process& relay, binder::Parcel& reply);
    void run_deferred(int container);
    void announce_front(int container);

    PolicyEnforcer& enforcer_;
    WorkerPool& workers_;
    Directory& directory_;
    RateLimitedLog& log_;
    RelayPool pool_;
    std::shared_ptr<const PolicyView> policy_;
    /// Stands for any policy without relayed shares. It is built once, not at each change of
    /// policy.
    const PolicyView::Relayed empty_{};
    /// A container has an entry for as long as its thread runs.
    std::map<int, std::deque<std::function<void()>>> deferred_;
};

} // namespace condroid::manager
