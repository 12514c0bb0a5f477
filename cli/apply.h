// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/plan.h"

#include <string_view>

namespace condroid::cli {

/// Prints the changes through `print`, one a line, and the notes on standard error.
void print_plan(const Plan& plan, void (*print)(std::string_view));

} // namespace condroid::cli
