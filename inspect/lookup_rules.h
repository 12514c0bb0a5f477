// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/container_releases.h"
#include "inspect/observer.h"
#include "policy/policy_table.h"

namespace condroid {

/// How the manager of one device resolves names at this moment. What that depends on is read when
/// it is first needed, and once for a whole command. The methods throw Error.
class LookupRules {
public:
    LookupRules(const std::string& device, const Policy& policy);

    LoadState load_state() const { return load_state_; }
    bool knows_containers() const { return own_release_.has_value(); }
    const PolicyTable& table() const { return table_; }

    /// For a device that is loaded.
    Lookup resolve(std::string_view name, int container);
    /// Says what keeps a container from a service that is relayed to it, if anything does.
    std::optional<std::string> obstacle(const Lookup& lookup, int container);

private:
    std::optional<binder::Release> release_of(int container);

    const Policy& policy_;
    const PolicyTable table_{policy_};
    LoadState load_state_;
    /// That of `manager --containers`, for containers that have none. Any other manager has none.
    std::optional<binder::Release> own_release_;
    std::optional<std::map<int, ContainerRelease>> releases_;
    std::optional<std::optional<int>> front_;
};

} // namespace condroid
