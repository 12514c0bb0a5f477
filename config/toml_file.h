// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"

#include <toml++/toml.h>

namespace condroid {

/// Throws Error with the file and the line of a fault.
toml::table parse_toml(const TextFile& file);

} // namespace condroid
