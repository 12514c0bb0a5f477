// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace condroid {

/// Runs a command in a container that is given by name or id. A new id gets a cgroup of its own.
/// In a cgroup the command replaces this process; in a pid namespace it is a child, whose exit
/// status is returned. Only the service names are the container's: this is no sandbox.
int run_in_container(const std::string& container, const std::vector<std::string>& command);

/// Removes a container and its shares, and the cgroup if `run` made it. Unless forced, throws
/// Error while it has processes. Shares from it that a configuration file declares go on waiting
/// for it, until the absent container is removed too. Returns its id if there are any such shares.
std::optional<int> remove_container(const std::string& container, bool force);

} // namespace condroid
