// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <vector>

/// Running another program, which is given by its path as the first word.
namespace condroid {

/// Returns only by throwing Error.
[[noreturn]] void exec(const std::vector<std::string>& command);

/// Runs it as if this process had become it: it gets the descriptors and the signals, and is
/// killed if this process is. Returns its exit status, or 128 and the signal that ended it.
int spawn_and_wait(const std::vector<std::string>& command);

} // namespace condroid
