// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

/// Pictures as feeds carry them: upright, with square pixels, in I420 with the full range of
/// BT.601, as in JFIF. The three planes follow each other, and rows have no padding.
namespace condroid::hardware {

struct Size {
    int width = 0;
    int height = 0;

    constexpr std::size_t pixels() const { return static_cast<std::size_t>(width) * height; }
    bool operator==(const Size&) const = default;
};

/// A feed's pictures fit into this, or into the same turned on its side.
inline constexpr Size largest_picture{1920, 1080};

constexpr std::size_t picture_bytes(Size size) {
    return size.pixels() * 3 / 2;
}

/// Whether a feed's picture can have this size. Both sides must be even.
constexpr bool is_picture_size(Size size) {
    return std::min(size.width, size.height) >= 2 && (size.width | size.height) % 2 == 0 &&
           std::max(size.width, size.height) <= largest_picture.width &&
           std::min(size.width, size.height) <= largest_picture.height;
}

/// The largest even size with the shape of `picture` that fits into `frame`.
constexpr Size fitted(Size picture, Size frame) {
    const auto scaled = [](std::int64_t side, std::int64_t to, std::int64_t from) {
        return std::max(2, static_cast<int>((side * to + from) / (2 * from) * 2));
    };
    const Size wide{frame.width, scaled(picture.height, frame.width, picture.width)};
    return wide.height <= frame.height
               ? wide
               : Size{std::min(frame.width, scaled(picture.width, frame.height, picture.height)),
                      frame.height};
}

/// The planes of a picture that begins at `y`.
template <typename Byte>
struct Planes {
    Byte* u() const { return y + size.pixels(); }
    Byte* v() const { return u() + size.pixels() / 4; }
    int chroma_width() const { return size.width / 2; }
    operator Planes<const std::uint8_t>() const { return {size, y}; }

    Size size;
    Byte* y = nullptr;
};
using PictureView = Planes<const std::uint8_t>;

struct Picture {
    /// It is black.
    explicit Picture(Size of) : size(of), bytes(of.pixels()) {
        bytes.resize(picture_bytes(of), 128);
    }

    Planes<std::uint8_t> planes() { return {size, bytes.data()}; }
    PictureView view() const { return {size, bytes.data()}; }

    Size size;
    std::vector<std::uint8_t> bytes;
};

} // namespace condroid::hardware
