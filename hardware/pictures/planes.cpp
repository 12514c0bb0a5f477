// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/planes.h"

#include <cstring>
#include <libyuv/convert_from_argb.h>
#include <libyuv/scale.h>

namespace condroid::hardware {

void scale_i420(const std::uint8_t* from, Size size, Planes<std::uint8_t> to) {
    const Size even = rounded_to_even(size);
    const std::uint8_t* u = from + size.pixels();
    libyuv::I420Scale(from, size.width, u, even.width / 2, u + even.pixels() / 4, even.width / 2,
                      size.width, size.height, to.y, to.size.width, to.u(), to.chroma_width(),
                      to.v(), to.chroma_width(), to.size.width, to.size.height, libyuv::kFilterBox);
}

void store_bgrx(std::uint8_t* rows, Size size, Planes<std::uint8_t> to, int top) {
    const Size even = rounded_to_even(size);
    const int stride = even.width * 4;
    if (size.width != even.width)
        for (int row = 1; row <= size.height; ++row)
            std::memcpy(rows + row * stride - 4, rows + row * stride - 8, 4);
    if (size.height != even.height)
        std::memcpy(rows + size.height * stride, rows + (size.height - 1) * stride, stride);
    const int chroma = top / 2 * to.chroma_width();
    libyuv::ARGBToJ420(rows, stride, to.y + top * even.width, even.width, to.u() + chroma,
                       to.chroma_width(), to.v() + chroma, to.chroma_width(), even.width,
                       even.height);
}

} // namespace condroid::hardware
