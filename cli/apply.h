// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/plan.h"

namespace condroid::cli {

/// The changes on standard output, one a line, and the notes on standard error.
void print_plan(const Plan& plan);

} // namespace condroid::cli
