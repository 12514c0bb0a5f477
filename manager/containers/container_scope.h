// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/container_info_cache.h"
#include "manager/containers/init_client.h"
#include "manager/containers/quotas.h"
#include "manager/relay/relayed_shares.h"
#include "manager/scope.h"
#include "policy/server_records.h"

namespace condroid::manager {

/// The names, rights, quotas, manifests and inits of containers, under the enforcer's policy.
class ContainerScope : public Scope {
public:
    ContainerScope(PolicyEnforcer& enforcer, ContainerInfoCache& container_info,
                   RelayedShares& relays, ServerRecords& servers, RateLimitedLog& log,
                   RateLimitedLog::Sink sink)
        : enforcer_(enforcer), container_info_(container_info), relays_(relays), servers_(servers),
          log_(log), inits_(std::move(sink)) {}

    /// Fills in the request's key and fallback, and returns the verdict and the owner.
    std::pair<condroid_verdict, int> resolve(Request& request) const;
    /// Whether check_quota() has refused anything since this was last called.
    bool take_quota_refusal() noexcept { return std::exchange(quota_refusal_, false); }

    int owner_of_key(std::string_view key) const override;
    std::vector<KeyRange> visible_ranges(int container) const override;
    std::optional<std::string> visible_name(int container, const std::string& key) override;
    std::uint64_t version() const override {
        return enforcer_.version() << 16 | relays_.front_version();
    }
    std::optional<std::string> host_alias(const std::string& key) override;
    void withheld(int container) override;

    bool is_relayed(int container, const std::string& key) override {
        return relays_.share_of(container, key);
    }
    binder::BinderRef relay(const Caller& caller, const std::string& key,
                            const Service& service) override {
        return relays_.connect(caller, key, service);
    }
    void defer(int container, const std::function<void()>& task) override {
        relays_.defer(container, task);
    }

    bool may_add(const Request& request, const Service* present) override;
    bool is_isolated(const Caller& caller) const override;
    void add_refused(const Request& request, std::string_view why) override;
    bool check_quota(const Caller& caller, Resource resource) override;
    Charge charge(const Caller& caller, Resource resource) override;
    void start(const std::string& key, const Caller& caller) override;

    bool accepts_vintf(const Request& request) override;
    const Declaration* declaration(const Caller& caller, const std::string& name) override;
    std::optional<std::string> accessor(const Request& request) override;
    std::vector<std::string> declared(const Caller& caller, const Filter& wanted) override;

private:
    const Declaration* declared_by(int container, const std::string& name) const;

    PolicyEnforcer& enforcer_;
    ContainerInfoCache& container_info_;
    RelayedShares& relays_;
    ServerRecords& servers_;
    RateLimitedLog& log_;
    InitClient inits_;
    Quotas quotas_;
    bool quota_refusal_ = false;
};

} // namespace condroid::manager
