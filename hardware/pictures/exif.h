// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"

#include <string_view>

namespace condroid::hardware {

/// Turns a picture the right way up. `exif` begins with the header of TIFF. If it has no valid
/// orientation, the picture stays as it is, as it does in a viewer.
Picture turned_upright(Picture picture, std::string_view exif);

} // namespace condroid::hardware
