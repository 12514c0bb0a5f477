// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <vector>

/// The node's systemd. Everything here throws Error.
namespace condroid::node {

/// Runs systemctl, whose last argument is a unit unless there is only one, and returns what it
/// prints.
std::string systemctl(std::vector<std::string> arguments);

/// The main process of a unit, or 0 if it does not run.
int main_pid_of(const std::string& unit);

/// Whether a process runs the very file that is at this path now.
bool runs_program(int pid, const std::string& path);

} // namespace condroid::node
