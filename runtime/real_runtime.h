// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <vector>

/// Finds the OCI runtime to which condroid-runtime leaves the work. Each function throws Error.
namespace condroid::runtime {

/// The program that /etc/condroid/runtime links to, or else the first runc or crun that is not a
/// link to `wrapper`, which is the path of condroid-runtime.
std::string real_runtime(const std::string& wrapper);

/// Puts the real runtime in front of this process's arguments. The call is noted in the
/// environment, so that a script or a copy which leads back here gives an error and not a loop.
std::vector<std::string> real_runtime_command(std::vector<std::string> arguments);

} // namespace condroid::runtime
