// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/exif.h"

#include <array>
#include <libyuv/rotate.h>

namespace condroid::hardware {
namespace {

/// Returns 0 if there is none.
std::size_t orientation_in(std::string_view exif) {
    constexpr std::size_t orientation_tag = 0x112;
    constexpr std::size_t long_type = 4;
    constexpr std::size_t entry_size = 12;
    const bool big_endian = exif.starts_with("MM");
    if (!big_endian && !exif.starts_with("II"))
        return 0;
    const auto number = [&](std::size_t at, std::size_t bytes) {
        std::size_t value = 0;
        for (std::size_t index = 0; index < bytes && at + bytes <= exif.size(); ++index)
            value = value << 8 |
                    static_cast<std::uint8_t>(exif[at + (big_endian ? index : bytes - 1 - index)]);
        return value;
    };
    const std::size_t directory = number(4, 4);
    for (std::size_t index = 0; index < number(directory, 2); ++index)
        if (const std::size_t entry = directory + 2 + index * entry_size;
            number(entry, 2) == orientation_tag)
            return number(entry + 8, number(entry + 2, 2) == long_type ? 4 : 2);
    return 0;
}

} // namespace

Picture turned_upright(Picture picture, std::string_view exif) {
    struct Turn {
        bool flip_rows_first;
        libyuv::RotationMode clockwise;
    };
    constexpr std::size_t first_turned = 2;
    constexpr std::array<Turn, 7> turns{{{true, libyuv::kRotate180},
                                         {false, libyuv::kRotate180},
                                         {true, libyuv::kRotate0},
                                         {true, libyuv::kRotate90},
                                         {false, libyuv::kRotate90},
                                         {true, libyuv::kRotate270},
                                         {false, libyuv::kRotate270}}};
    const std::size_t orientation = orientation_in(exif);
    if (orientation < first_turned || orientation >= first_turned + turns.size())
        return picture;
    const auto [flip, clockwise] = turns.at(orientation - first_turned);
    const auto [width, height] = picture.size;
    Picture upright(clockwise % 180 == 0 ? picture.size : Size{height, width});
    const PictureView from = picture.view();
    const Planes to = upright.planes();
    libyuv::I420Rotate(from.y, width, from.u(), from.chroma_width(), from.v(), from.chroma_width(),
                       to.y, to.size.width, to.u(), to.chroma_width(), to.v(), to.chroma_width(),
                       width, flip ? -height : height, clockwise);
    return upright;
}

} // namespace condroid::hardware
