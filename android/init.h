// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"

#include <chrono>

namespace condroid::android {

inline constexpr std::chrono::seconds init_timeout{5};

/// Asks a system's init to start what serves `name`, and waits for its answer. A root with no init
/// has no lazy services, which is no fault. Throws Error, also if the root leads to the host's
/// init.
void start_interface(const Root& root, const std::string& name);
/// Asks a system's init to restart one of its services. Throws Error, also if there is no init.
void restart_service(const Root& root, const std::string& service);

} // namespace condroid::android
