// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/rate_limited_log.h"
#include "manager/containers/current_policy.h"
#include "manager/registry.h"
#include "manager/relay/relay_pool.h"

namespace condroid::manager {

/// Which lookups get a relay under the present policy, and with what order.
class RelayedShares {
public:
    RelayedShares(const CurrentPolicy& policy, RelayPool& pool, RateLimitedLog& log)
        : policy_(policy), pool_(pool), log_(log) {}

    /// The share through whose relay a container reaches the service under `key`, or null.
    const Share* share_of(int container, const std::string& key) const {
        return policy_->has_relayed_shares() ? find_share(container, key) : nullptr;
    }
    /// Whether a relayed share follows the front, and another container is there. Null is no such
    /// share.
    bool is_hidden(const Share* share, int container) const {
        return share && share->relay.value().front && pool_.front() != container;
    }
    /// Differs whenever is_hidden() may, under one policy.
    std::uint64_t front_version() const { return pool_.front().value_or(-1) + 1; }

    /// Returns the object that the caller gets for a service for which share_of() is not null.
    /// Returns null if the caller may not have it, has to wait, or gets no relay.
    binder::BinderRef connect(const Caller& caller, const std::string& key, const Service& service,
                              Progress& progress);

private:
    const Share* find_share(int container, const std::string& key) const;
    RelayOrder order_for(const Caller& caller, const std::string& key,
                         const Service& service) const;

    const CurrentPolicy& policy_;
    RelayPool& pool_;
    RateLimitedLog& log_;
};

} // namespace condroid::manager
