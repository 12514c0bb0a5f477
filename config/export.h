// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/status.h"
#include "policy/policy.h"

namespace condroid {

/// The live state as a configuration file. What hooks made is left out, as they make it again;
/// a container that is a pid namespace keeps only its id and name.
std::string export_config(const Status& status, const Policy& policy);

} // namespace condroid
