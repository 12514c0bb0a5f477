// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/test_picture.h"

#include <array>
#include <cctype>
#include <libyuv.h>
#include <utility>

namespace condroid::hardware {
namespace {

struct Colour {
    int y, u, v;
};

constexpr Size test_size{1280, 720};
constexpr Colour white{255, 128, 128};
constexpr Colour dark_grey{32, 128, 128};
/// Grey, yellow, cyan, green, magenta, red, blue and black, at three quarters of their strength.
constexpr std::array<Colour, 8> bars{{{191, 128, 128},
                                      {169, 32, 144},
                                      {134, 160, 32},
                                      {112, 65, 48},
                                      {79, 191, 208},
                                      {57, 96, 224},
                                      {22, 224, 112},
                                      {0, 128, 128}}};

/// Five rows of five dots, from the top left.
constexpr int glyph_side = 5;
constexpr auto glyphs = std::to_array<std::pair<char, std::uint32_t>>({
    {'A', 0b01110'10001'10001'11111'10001}, {'B', 0b11110'10001'11110'10001'11110},
    {'C', 0b01111'10000'10000'10000'01111}, {'D', 0b11110'10001'10001'10001'11110},
    {'E', 0b11111'10000'11110'10000'11111}, {'F', 0b11111'10000'11110'10000'10000},
    {'G', 0b01111'10000'10011'10001'01111}, {'H', 0b10001'10001'11111'10001'10001},
    {'I', 0b01110'00100'00100'00100'01110}, {'J', 0b00111'00001'00001'10001'01110},
    {'K', 0b10001'10010'11100'10010'10001}, {'L', 0b10000'10000'10000'10000'11111},
    {'M', 0b10001'11011'10101'10001'10001}, {'N', 0b10001'11001'10101'10011'10001},
    {'O', 0b01110'10001'10001'10001'01110}, {'P', 0b11110'10001'11110'10000'10000},
    {'Q', 0b01110'10001'10101'10010'01101}, {'R', 0b11110'10001'11110'10010'10001},
    {'S', 0b01111'10000'01110'00001'11110}, {'T', 0b11111'00100'00100'00100'00100},
    {'U', 0b10001'10001'10001'10001'01110}, {'V', 0b10001'10001'10001'01010'00100},
    {'W', 0b10001'10001'10101'11011'10001}, {'X', 0b10001'01010'00100'01010'10001},
    {'Y', 0b10001'01010'00100'00100'00100}, {'Z', 0b11111'00010'00100'01000'11111},
    {'0', 0b01110'10011'10101'11001'01110}, {'1', 0b00100'01100'00100'00100'01110},
    {'2', 0b11110'00001'01110'10000'11111}, {'3', 0b11110'00001'00110'00001'11110},
    {'4', 0b10010'10010'11111'00010'00010}, {'5', 0b11111'10000'11110'00001'11110},
    {'6', 0b01110'10000'11110'10001'01110}, {'7', 0b11111'00001'00010'00100'00100},
    {'8', 0b01110'10001'01110'10001'01110}, {'9', 0b01110'10001'01111'00001'01110},
    {'-', 0b00000'00000'01110'00000'00000}, {'_', 0b00000'00000'00000'00000'11111},
    {'.', 0b00000'00000'00000'00000'00100},
});

/// All four numbers are even.
void paint(Picture& picture, int left, int top, Size size, Colour colour) {
    const Planes<std::uint8_t> to = picture.planes();
    libyuv::I420Rect(to.y, to.size.width, to.u(), to.chroma_width(), to.v(), to.chroma_width(),
                     left, top, size.width, size.height, colour.y, colour.u, colour.v);
}

/// Centres the text, with dots of up to `largest_dot` pixels.
void write_line(Picture& picture, std::string_view text, int top, int largest_dot) {
    constexpr int advance = glyph_side + 1;
    text = text.substr(0, test_size.width / (2 * advance) - 1);
    const int dots = (static_cast<int>(text.size()) + 1) * advance;
    const int dot = std::min(largest_dot, test_size.width / dots / 2 * 2);
    int left = (test_size.width - (dots - advance - 1) * dot) / 4 * 2;
    for (const char letter : text) {
        const auto* glyph =
            std::ranges::find(glyphs, std::toupper(static_cast<unsigned char>(letter)),
                              &std::pair<char, std::uint32_t>::first);
        constexpr int last = glyph_side * glyph_side - 1;
        for (int index = 0; glyph != glyphs.end() && index <= last; ++index)
            if (glyph->second >> (last - index) & 1)
                paint(picture, left + index % glyph_side * dot, top + index / glyph_side * dot,
                      {dot, dot}, white);
        left += advance * dot;
    }
}

} // namespace

Picture make_test_picture(std::string_view title, std::string_view subtitle) {
    Picture picture(test_size);
    constexpr int bar_width = test_size.width / bars.size();
    for (int left = 0; const Colour& colour : bars)
        paint(picture, std::exchange(left, left + bar_width), 0, {bar_width, test_size.height},
              colour);
    paint(picture, 0, 230, {test_size.width, 260}, dark_grey);
    write_line(picture, title, 270, 20);
    write_line(picture, subtitle, 410, 8);
    return picture;
}

} // namespace condroid::hardware
