// SPDX-License-Identifier: Apache-2.0
// libyuv has no such conversion. All arithmetic here has 16 bits, so that the compiler vectorizes
// it.
#include "hardware/sources/colours.h"

#include <array>
#include <cmath>

namespace condroid::hardware {
namespace {

/// A sample's value with five more bits for its fraction.
using Fine = std::int16_t;
constexpr int fine_one = 32;

struct Factor {
    explicit Factor(double value) : scaled(static_cast<std::int16_t>(std::lround(value * 16384))) {}

    Fine operator*(int sample) const {
        return static_cast<Fine>(static_cast<std::int16_t>(sample * 128) * scaled >> 16);
    }

    std::int16_t scaled;
};

std::uint8_t to_sample(int fine) {
    const auto whole = static_cast<std::int16_t>(static_cast<Fine>(fine + fine_one / 2) >> 5);
    return std::min<std::int16_t>(std::max<std::int16_t>(whole, 0), 255);
}

/// What Cb and Cr add to one component.
struct Weights {
    Fine of(int cb, int cr) const { return from_cb * cb + from_cr * cr; }

    Factor from_cb;
    Factor from_cr;
};

} // namespace

void convert_colours(Planes<std::uint8_t> picture, Colours from) {
    if (from == Colours{})
        return;
    const double stretch = from.limited_range ? 255.0 / 224 : 1;
    const auto weights = [&](double cb, double cr) {
        return Weights{Factor(cb * stretch), Factor(cr * stretch)};
    };
    const Weights to_y = from.bt709 ? weights(0.1016, 0.1961) : weights(0, 0);
    const Weights to_cb = from.bt709 ? weights(0.9899, -0.1107) : weights(1, 0);
    const Weights to_cr = from.bt709 ? weights(-0.0725, 0.9834) : weights(0, 1);
    const Factor gain(from.limited_range ? 255.0 / 219 : 1);
    const Fine black = gain * (from.limited_range ? 16 : 0);

    const std::size_t width = picture.size.width;
    std::array<Fine, largest_picture.width> offsets;
    for (int row = 0; row < picture.size.height / 2; ++row) {
        std::uint8_t* const u = picture.u() + row * width / 2;
        std::uint8_t* const v = picture.v() + row * width / 2;
        for (std::size_t x = 0; x < width / 2; ++x) {
            const int cb = u[x] - 128;
            const int cr = v[x] - 128;
            offsets[2 * x] = offsets[2 * x + 1] = to_y.of(cb, cr) - black;
            u[x] = to_sample(to_cb.of(cb, cr) + 128 * fine_one);
            v[x] = to_sample(to_cr.of(cb, cr) + 128 * fine_one);
        }
        for (const int line : {2 * row, 2 * row + 1}) {
            std::uint8_t* const y = picture.y + line * width;
            for (std::size_t x = 0; x < width; ++x)
                y[x] = to_sample(gain * y[x] + offsets[x]);
        }
    }
}

} // namespace condroid::hardware
