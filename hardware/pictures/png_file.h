// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"

#include <string_view>

namespace condroid::hardware {

inline constexpr std::string_view png_signature = "\x89PNG\r\n\x1a\n";

/// Does for a PNG what decode_picture() describes. What is transparent becomes white.
Picture decode_png(std::string_view file, std::string_view name);

} // namespace condroid::hardware
