// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/container_info_cache.h"

namespace condroid::services {

/// The names, rights, manifests and inits of containers, under the judge's policy.
class ContainerScope : public Scope {
public:
    ContainerScope(Judge& judge, Systems& systems) : judge_(judge), systems_(systems) {}

    /// Fills in the request's key and fallback, and returns the verdict and the owner.
    std::pair<condroid_verdict, int> resolve(Request& request) const;

    std::optional<std::string> reveal(int container, const std::string& key) override;
    std::uint64_t version() const override { return judge_.version(); }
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

    Judge& judge_;
    Systems& systems_;
};

} // namespace condroid::services
