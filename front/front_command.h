// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string>

namespace condroid {

/// Runs a shell command with CONDROID_FRONT_ID and CONDROID_FRONT_NAME in its environment, and
/// returns its status as a shell would. If `stop_fd` becomes readable first, the command is sent
/// SIGTERM and there is no status.
std::optional<int> run_front_command(const std::string& command, int id, const std::string& name,
                                     int stop_fd);

} // namespace condroid
