// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/doctor.h"

namespace condroid::runtime {

/// Checks that each installed container engine knows of condroid-runtime, and that an installed
/// Waydroid can start. After its first line, an engine's fix has the lines to add to its settings.
std::vector<Finding> examine_engines();

/// A running engine that a kubelet can use.
struct CriEngine {
    std::string name;
    int pid;
    /// Reads its settings anew: see runtime/engines/engines.h.
    std::function<std::string()> check;
};

/// `wrapper` is the path at which they should have condroid-runtime. Throws Error.
std::vector<CriEngine> running_cri_engines(const std::string& wrapper);

} // namespace condroid::runtime
