// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>

namespace condroid {

/// Writes a message of the servicemanager stub to each log that it can reach: Android's, the
/// kernel's and standard error. It does not wait for logd.
void log_in_container(const std::string& message);

} // namespace condroid
