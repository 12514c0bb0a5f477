// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/container_info_cache.h"
#include "manager/containers/list_pacer.h"
#include "manager/containers/relayed_shares.h"
#include "manager/scope.h"

namespace condroid::manager {

/// The names, rights, quotas, manifests and inits of containers, under the present policy.
class ContainerScope final : public Scope {
public:
    ContainerScope(const System& system, const CurrentPolicy& policy,
                   const ContainerInfoCache& container_info, RelayedShares& relays,
                   RateLimitedLog& log)
        : system_(system), policy_(policy), container_info_(container_info), relays_(relays),
          log_(log) {}

    /// Fills in the request's key and fallback, and returns the verdict and the owner.
    std::pair<condroid_verdict, int> resolve(Request& request) const;
    /// Whether this is the process that serves its container's hardware. The container's root could
    /// pose as that, and would get no more than it has.
    bool is_worker(const Caller& caller) const {
        return caller.uid == worker_uid && policy_->hardware_of(caller.container);
    }

    int owner_of_key(std::string_view key) const override;
    std::vector<KeyRange> visible_ranges(int container) const override;
    std::optional<std::string> visible_name(const Caller& caller, const std::string& key) override;
    std::uint64_t version() override { return policy_.version() << 16 | relays_.front_version(); }
    std::optional<std::string> host_alias(const std::string& key) override;
    void withheld(int container, const std::string& key) override;

    bool is_relayed(int container, const std::string& key) override {
        return relays_.share_of(container, key);
    }
    binder::BinderRef relay(const Caller& caller, const std::string& key, const Service& service,
                            Progress* progress) override {
        return relays_.connect(caller, key, service, *progress);
    }

    bool may_add(const Request& request, const Service* present) override;
    bool is_isolated(const Caller& caller) const override;
    bool is_reserved(const Request& request) const override;
    bool is_kept_from_apps(const Service& service) const override {
        return is_worker(service.adder);
    }
    void add_refused(const Request& request, std::string_view why) override;
    bool check_quota(const Request& request, Resource resource) override;
    Charge charge(const Caller& caller, Resource resource) override;
    bool take_turn(const Request& request, const Registry& registry) override;
    std::size_t notices_at_once() const override { return notices_per_step; }
    void start(const std::string& key, const Caller& caller) override;

    bool accepts_vintf(const Request& request) override;
    const Declaration* declaration(const Caller& caller, const std::string& name) override;
    std::optional<std::string> accessor(const Request& request) override;
    std::vector<std::string> declared(const Caller& caller, const Filter& wanted) override;

private:
    Lookup look_up(const Caller& caller, std::string_view name) const {
        return condroid::resolve(policy_->shares(), name, caller.container, caller.dialect.release);
    }
    const Declaration* declared_by(int container, const std::string& name) const;
    const Declaration* served_by_host(int container, const std::string& name) const;

    const System& system_;
    const CurrentPolicy& policy_;
    const ContainerInfoCache& container_info_;
    RelayedShares& relays_;
    RateLimitedLog& log_;
    Quotas quotas_;
    ListPacer pacer_{system_.executor};
};

} // namespace condroid::manager
