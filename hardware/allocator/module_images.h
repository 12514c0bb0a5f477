// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string_view>

namespace condroid::hardware {

/// The file of the module that extends a gralloc, given the file of that. Returns nothing unless it
/// is a software gralloc for a processor that the module is built for. A build without
/// CONDROID_HARDWARE has this function too, and no module.
std::optional<std::string_view> module_to_extend(std::string_view gralloc);

} // namespace condroid::hardware
