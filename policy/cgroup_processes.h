// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"

#include <vector>

namespace condroid {

/// The processes in a cgroup and in those below it; none for no descriptor. Throws Error.
std::vector<Process> processes_in_cgroup(const Fd& folder);

} // namespace condroid
