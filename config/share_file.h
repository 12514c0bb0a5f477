// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "policy/policy.h"

namespace condroid {

/// The names and patterns of a file with one on each line. Throws Error for the first bad line.
std::vector<TextFile::Line> parse_share_file(const TextFile& file);

/// Returns a note if the user shared an interface such as `pkg.IFoo` but none of its instances,
/// such as `pkg.IFoo/default`. `where` is where the name was written.
std::optional<std::string> remark_on_instances(const Policy& policy, const std::string& name,
                                               const std::optional<FileLine>& where = std::nullopt);

} // namespace condroid
