// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"

#include <string_view>

namespace condroid::hardware {

inline constexpr std::string_view jpeg_signature = "\xff\xd8\xff";
/// Each scan is a pass over the whole picture, however few bytes it has. Encoders write about ten.
inline constexpr int max_jpeg_scans = 64;

/// What the markers of a JPEG say.
struct JpegMarkers {
    /// Allocates nothing. Throws Error if the file is cut short, or beyond the limits.
    static JpegMarkers of(std::string_view file, std::string_view name);

    Size size;
    int components = 0;
    std::string_view exif;
};

} // namespace condroid::hardware
