// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/pictures/sizes.h"

/// Fills the planes of a picture from pixels of another size or layout.
namespace condroid::hardware {

/// The bytes of I420 without padding. Chroma covers an odd side with one more sample.
constexpr std::size_t i420_bytes(Size size) {
    return size.pixels() + rounded_to_even(size).pixels() / 2;
}

/// Scales such I420 to the size of `to`.
void scale_i420(const std::uint8_t* from, Size size, Planes<std::uint8_t> to);

/// Converts rows of blue, green, red and a fourth byte into the rows of `to` from `top` on. They
/// have the stride of `to`'s width, and room for an even count. Where `size` is odd, its last
/// column or row is repeated first, so that no pixel is resampled.
void store_bgrx(std::uint8_t* rows, Size size, Planes<std::uint8_t> to, int top = 0);

} // namespace condroid::hardware
