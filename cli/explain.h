// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/command.h"

namespace condroid::cli {

void declare_explain(Command& root);

} // namespace condroid::cli
