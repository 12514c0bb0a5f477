// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "hardware/feed/picture.h"

#include <string_view>

/// The sizes that a source's pictures may have, and those that they get in a feed.
namespace condroid::hardware {

inline constexpr std::size_t max_source_pixels = 25'000'000;
inline constexpr int max_source_side = 16384;

/// Returns the size that a header states. Throws Error if it is empty or beyond the limits.
Size checked_size(std::uint64_t width, std::uint64_t height, std::string_view name);

constexpr Size rounded_to_even(Size size) {
    return {size.width + size.width % 2, size.height + size.height % 2};
}

/// The size that a picture gets in a feed: its own, or else the largest of its shape.
constexpr Size size_in_feed(Size own) {
    if (is_picture_size(rounded_to_even(own)))
        return rounded_to_even(own);
    return fitted(own, own.width >= own.height
                           ? largest_picture
                           : Size{largest_picture.height, largest_picture.width});
}

} // namespace condroid::hardware
