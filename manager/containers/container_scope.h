// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/container_info_cache.h"
#include "manager/scope.h"

namespace condroid::manager {

/// The names, rights, manifests and inits of containers, under the judge's policy.
class ContainerScope : public Scope {
public:
    ContainerScope(PolicyEnforcer& enforcer, ContainerInfoCache& container_info)
        : enforcer_(enforcer), container_info_(container_info) {}

    /// Fills in the request's key and fallback, and returns the verdict and the owner.
    std::pair<condroid_verdict, int> resolve(Request& request) const;

    std::optional<std::string> visible_name(int container, const std::string& key) override;
    std::uint64_t version() const override { return enforcer_.version(); }
    std::optional<std::string> host_alias(const std::string& key) override;
    void withheld(int container) override;

    bool may_add(const Request& request, const Service* present) override;
    bool is_isolated(const Caller& caller) const override;
    void start(const std::string& key, const Caller& caller) override;

    bool accepts_vintf(const Request& request) override;
    const Declaration* declaration(const Caller& caller, const std::string& name) override;
    std::optional<std::string> accessor(const Request& request) override;
    std::vector<std::string> declared(const Caller& caller, const Filter& wanted) override;

private:
    const Declaration* declared_by(int container, const std::string& name) const;

    PolicyEnforcer& enforcer_;
    ContainerInfoCache& container_info_;
};

} // namespace condroid::manager
