// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <functional>
#include <map>
#include <string>

/// Where the stack meets the policy. Only root on the host can read the policy, and everyone else
/// works with numbers.
namespace condroid {

/// The id for a number, for "host", or for a container's name. Throws Error.
int container_id(std::string_view text);

class ContainerNames {
public:
    ContainerNames();

    /// Empty if the container has no name, or this process may not know it.
    std::string name_of(int id) const;

private:
    std::map<int, std::string> names_;
};

/// Binds the module's ids as the policy does, for when the module was loaded last. Throws Error.
void reconcile_stack();
/// Adds only what the module lacks, if this process may. A failure goes to `warn`.
void reconcile_stack_if_allowed(const std::function<void(const Error&)>& warn);

} // namespace condroid
