// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "policy/policy.h"

namespace condroid {

/// The names and patterns of a file with one on each line. Throws Error for the first bad line.
std::vector<TextFile::Line> parse_share_file(const TextFile& file);

/// A remark if a shared name seems meant for an interface's instances, as `pkg.IFoo` for
/// `pkg.IFoo/default`, and none of those is shared. `where` is where the name was written.
std::optional<std::string> remark_on_instances(const Policy& policy, const std::string& name,
                                               const std::optional<FileLine>& where = std::nullopt);

} // namespace condroid
