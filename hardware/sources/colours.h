// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"

namespace condroid::hardware {

/// How a source encodes its colours. The defaults are those of a feed.
struct Colours {
    bool limited_range = false;
    bool bt709 = false;

    bool operator==(const Colours&) const = default;
};

/// Converts a picture in place to the full range of BT.601.
void convert_colours(Planes<std::uint8_t> picture, Colours from);

} // namespace condroid::hardware
