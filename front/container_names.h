// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <functional>
#include <map>
#include <string>

/// Gives the stack the containers' names and bindings from the policy. Only root on the host can
/// read the policy, so everyone else works with numbers.
namespace condroid {

/// Returns the id for a number, for "host", or for a container's name. Throws Error.
int container_id(std::string_view text);

class ContainerNames {
public:
    ContainerNames();

    /// Empty if the container has no name, or this process may not know it.
    std::string name_of(int id) const;

private:
    std::map<int, std::string> names_;
};

/// Makes the module's bindings match the policy. That is needed when the module is loaded after
/// the containers were added. Throws Error.
void reconcile_stack();
/// Adds only the bindings that the module lacks, if this process may. A failure goes to `warn`.
void reconcile_stack_if_allowed(const std::function<void(const Error&)>& warn);

} // namespace condroid
