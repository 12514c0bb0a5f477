// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"
#include "tests/sources/checks.h"

#include <png.h>
#include <random>
#include <turbojpeg.h>
#include <zlib.h>

/// Pictures that the tests make, and what they check in them.
namespace condroid::hardware::testing {

using Triple = std::array<int, 3>;
/// The colours of the quarters of a picture, in the order of reading.
using Quarters = std::array<Triple, 4>;

inline constexpr Quarters sample_rgb{{{255, 0, 0}, {0, 0, 255}, {0, 0, 0}, {255, 255, 255}}};
inline constexpr Triple red{76, 85, 255}, blue{29, 255, 107}, black{0, 128, 128},
    white{255, 128, 128};
inline constexpr Quarters sample_colours{red, blue, black, white};

inline int quarter_at(Size size, int x, int y) {
    return (y >= size.height / 2) * 2 + (x >= size.width / 2);
}

inline void check_pixel(PictureView picture, int x, int y, Triple expected, int tolerance = 3) {
    const int chroma = y / 2 * picture.chroma_width() + x / 2;
    const Triple found{picture.y[y * picture.size.width + x], picture.u()[chroma],
                       picture.v()[chroma]};
    for (int plane = 0; plane < 3; ++plane)
        CHECK_MESSAGE(std::abs(found.at(plane) - expected.at(plane)) <= tolerance, "plane ", plane,
                      " at ", x, ",", y, " is ", found.at(plane), ", not ", expected.at(plane));
}

inline void check_corners(PictureView picture, Size size, const Quarters& colours) {
    REQUIRE(picture.size == size);
    for (int corner = 0; corner < 4; ++corner)
        check_pixel(picture, corner % 2 * (size.width - 1), corner / 2 * (size.height - 1),
                    colours.at(corner));
}

inline std::string big_endian(std::uint32_t value, int bytes) {
    std::string text;
    while (bytes-- > 0)
        text += static_cast<char>(value >> 8 * bytes);
    return text;
}

inline std::string make_exif(int orientation, bool is_big_endian) {
    const auto number = [&](std::uint32_t value, int bytes) {
        const std::string text = big_endian(value, bytes);
        return is_big_endian ? text : std::string(text.rbegin(), text.rend());
    };
    const auto entry = [&](int tag, int value) {
        return number(tag, 2) + number(3, 2) + number(1, 4) + number(value, 2) + number(0, 2);
    };
    return (is_big_endian ? "MM" : "II") + number(42, 2) + number(8, 4) + number(2, 2) +
           entry(0x100, 7) + entry(0x112, orientation) + number(0, 4);
}

inline std::string png_chunk(const std::string& type, const std::string& data) {
    const std::string body = type + data;
    return big_endian(data.size(), 4) + body +
           big_endian(::crc32(0, reinterpret_cast<const Bytef*>(body.data()), body.size()), 4);
}

inline constexpr std::size_t png_header_end = 33;

/// Its last quarter is white. Where the type has transparency, that is so only by being
/// transparent. In grey, the other quarters are black.
inline std::string make_png(Size size, int type = PNG_COLOR_TYPE_RGB, int depth = 8,
                            bool interlaced = false) {
    std::string file;
    png_structp png = ::png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
    png_infop info = ::png_create_info_struct(png);
    const auto append = [](png_structp to, png_bytep bytes, std::size_t count) {
        static_cast<std::string*>(::png_get_io_ptr(to))->append(bytes, bytes + count);
    };
    ::png_set_write_fn(png, &file, append, [](png_structp) {});
    ::png_set_IHDR(png, info, size.width, size.height, depth, type, interlaced, 0, 0);
    if (type == PNG_COLOR_TYPE_PALETTE) {
        constexpr std::array<png_color, 4> palette{{{255, 0, 0}, {0, 0, 255}, {}, {}}};
        constexpr std::array<png_byte, 4> alpha{255, 255, 255, 0};
        ::png_set_PLTE(png, info, palette.data(), palette.size());
        ::png_set_tRNS(png, info, alpha.data(), alpha.size(), nullptr);
    }
    ::png_write_info(png, info);
    ::png_set_packing(png);

    std::array<std::vector<png_byte>, 2> halves;
    for (int half = 0; half < 2; ++half)
        for (int x = 0; x < size.width; ++x) {
            const int quarter = quarter_at(size, x, half * size.height);
            const auto add = [&](int value) {
                halves.at(half).insert(halves.at(half).end(), depth == 16 ? 2 : 1, value);
            };
            const bool has_alpha = type & PNG_COLOR_MASK_ALPHA;
            if (type == PNG_COLOR_TYPE_PALETTE)
                add(quarter);
            else if (type & PNG_COLOR_MASK_COLOR)
                std::ranges::for_each(sample_rgb.at(quarter == 3 && has_alpha ? 2 : quarter), add);
            else
                add(quarter == 3 && !has_alpha ? (1 << std::min(depth, 8)) - 1 : 0);
            if (has_alpha)
                add(quarter == 3 ? 0 : 255);
        }
    for (int pass = ::png_set_interlace_handling(png); pass > 0; --pass)
        for (int y = 0; y < size.height; ++y)
            ::png_write_row(png, halves.at(y >= size.height / 2).data());
    ::png_write_end(png, nullptr);
    ::png_destroy_write_struct(&png, &info);
    return file;
}

inline std::string make_jpeg(Size size, int sampling = TJSAMP_420, int flags = 0,
                             TJPF layout = TJPF_RGBX) {
    std::string pixels;
    for (int half = 0; half < 2; ++half) {
        std::string row;
        for (int x = 0; x < size.width; ++x) {
            const Triple& rgb = sample_rgb.at(quarter_at(size, x, half * size.height));
            row.append(rgb.begin(), rgb.end()) += '\xff';
        }
        for (int y = 0; y < (size.height + half) / 2; ++y)
            pixels += row;
    }
    tjhandle encoder = ::tjInitCompress();
    unsigned char* bytes = nullptr;
    unsigned long count = 0;
    REQUIRE(::tjCompress2(encoder, reinterpret_cast<const unsigned char*>(pixels.data()),
                          size.width, 0, size.height, layout, &bytes, &count, sampling, 98,
                          flags) == 0);
    std::string file(bytes, bytes + count);
    ::tjFree(bytes);
    ::tjDestroy(encoder);
    return file;
}

inline std::string with_exif(std::string jpeg, const std::string& exif) {
    return jpeg.insert(2, "\xff\xe1" + big_endian(exif.size() + 8, 2) + std::string("Exif\0\0", 6) +
                              exif);
}

/// Gives `read` changed copies of a sample, always the same ones, in memory of their exact size. It
/// must accept some, and refuse the others with Error.
template <typename Read>
void check_mutations(const std::string& sample, int rounds, Read read) {
    std::mt19937 random(rounds);
    int refused = 0;
    for (int round = 0; round < rounds; ++round) {
        std::vector<char> bytes(sample.begin(), sample.end());
        for (unsigned changes = 1 + random() % 3; changes > 0 && !bytes.empty(); --changes) {
            const std::size_t at = random() % bytes.size();
            if (const unsigned kind = random() % 16; kind == 0)
                bytes.resize(at);
            else if (kind == 1)
                bytes.erase(bytes.begin() + at);
            else
                bytes[at] = kind < 5 ? '\xff' : bytes[at] ^ 1 << random() % 8;
        }
        bytes.shrink_to_fit();
        refused += !refusal_of([&] { read(std::string_view(bytes.data(), bytes.size())); }).empty();
    }
    CHECK(refused > 0);
    CHECK(refused < rounds);
}

} // namespace condroid::hardware::testing
