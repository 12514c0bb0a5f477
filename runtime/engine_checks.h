// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/doctor.h"

namespace condroid::runtime {

/// For each container engine that is installed, whether it knows of condroid-runtime. A fix has
/// the lines to add after its first.
std::vector<Finding> examine_engines();

} // namespace condroid::runtime
