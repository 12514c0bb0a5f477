// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/text_file.h"

namespace condroid {

/// The names and patterns of a file with one on each line. Throws Error for the first bad line,
/// and if there is no name at all.
std::vector<TextFile::Line> parse_share_file(const TextFile& file);

} // namespace condroid
