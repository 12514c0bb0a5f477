// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/doctor.h"

namespace condroid::runtime {

/// Checks that each installed container engine knows of condroid-runtime, and that an installed
/// Waydroid can start. After its first line, an engine's fix has the lines to add to its settings.
std::vector<Finding> examine_engines();

} // namespace condroid::runtime
