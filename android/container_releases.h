// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

#include <functional>

namespace condroid {

struct ContainerRelease {
    /// Absent if none was given and no process of the container has a build.prop.
    std::optional<binder::Release> release;
    /// Whether it is absent only because a root could not be read.
    bool is_unknown = false;
};

/// By id: the release that was given for each container, or else that of its root. It waits only
/// briefly for a root that does not answer. `note` gets what was wrong with a root.
std::map<int, ContainerRelease>
container_releases(const Policy& policy, const std::function<void(const std::string&)>& note);

} // namespace condroid
