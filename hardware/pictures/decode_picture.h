// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"

#include <string_view>

namespace condroid::hardware {

inline constexpr std::size_t max_picture_file = 32 << 20;

/// Whether a file begins as a PNG or a JPEG does. Its first 16 bytes are enough.
bool is_picture_file(std::string_view start);

/// Decodes a PNG or a JPEG, turns it the right way up by its EXIF, and reduces it until
/// is_picture_size() holds. `name` is for messages. Throws Error.
Picture decode_picture(std::string_view file, std::string_view name);

} // namespace condroid::hardware
