// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <vector>

/// Running another program, which is given by its path as the first word.
namespace condroid::runtime {

/// Returns only by throwing Error.
[[noreturn]] void become(const std::vector<std::string>& command);

/// Runs it as if this process had become it: it gets the descriptors and the signals, and is
/// killed if this process is. Returns its exit status, or 128 and the signal that ended it.
int stand_in_for(const std::vector<std::string>& command);

} // namespace condroid::runtime
