// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/decode_picture.h"
#include "tests/pictures/samples.h"

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;

namespace {

constexpr Size small{64, 32};

void check_decoded(const std::string& file, Size size, const Quarters& colours = sample_colours) {
    check_corners(decode_picture(file, "f").view(), size, colours);
}

void check_undecodable(const std::string& file, const std::string& message) {
    check_contains(refusal_of([&] { decode_picture(file, "f"); }), message);
}

/// Mends the checksums, so that a change reaches the decoder.
std::string with_right_checksums(std::string_view png) {
    std::string mended(png.substr(0, 8));
    for (png.remove_prefix(mended.size()); png.size() >= 12;) {
        const std::size_t length = static_cast<std::uint8_t>(png[3]);
        mended += png_chunk(std::string(png.substr(4, 4)), std::string(png.substr(8, length)));
        png.remove_prefix(std::min(png.size(), length + 12));
    }
    return mended;
}

} // namespace

TEST_CASE("every type and depth of PNG") {
    for (const bool interlaced : {false, true}) {
        for (const int depth : {1, 2, 4, 8, 16})
            check_decoded(make_png(small, PNG_COLOR_TYPE_GRAY, depth, interlaced), small,
                          {black, black, black, white});
        for (const int depth : {2, 4, 8})
            check_decoded(make_png(small, PNG_COLOR_TYPE_PALETTE, depth, interlaced), small);
        for (const int depth : {8, 16}) {
            check_decoded(make_png(small, PNG_COLOR_TYPE_GA, depth, interlaced), small,
                          {black, black, black, white});
            check_decoded(make_png(small, PNG_COLOR_TYPE_RGB, depth, interlaced), small);
            check_decoded(make_png(small, PNG_COLOR_TYPE_RGBA, depth, interlaced), small);
        }
    }
    const std::string clear_red = png_chunk("tRNS", big_endian(255, 2) + big_endian(0, 4));
    check_decoded(make_png(small).insert(png_header_end, clear_red), small,
                  {white, blue, black, white});
}

TEST_CASE("every kind of JPEG") {
    for (const int flags : {0, TJFLAG_PROGRESSIVE}) {
        for (const int sampling : {TJSAMP_444, TJSAMP_422, TJSAMP_420, TJSAMP_440, TJSAMP_411})
            check_decoded(make_jpeg(small, sampling, flags), small);
        check_decoded(make_jpeg(small, TJSAMP_GRAY, flags), small,
                      {{{76, 128, 128}, {29, 128, 128}, black, white}});
        check_decoded(make_jpeg(small, TJSAMP_444, flags, TJPF_CMYK), small);
    }
    std::string padded = make_jpeg(small);
    check_decoded(padded.insert(padded.size() - 2, 40, 'x') + "a trailer", small);
}

TEST_CASE("the eight orientations") {
    const std::array<Quarters, 10> upright{{sample_colours,
                                            sample_colours,
                                            {blue, red, white, black},
                                            {white, black, blue, red},
                                            {black, white, red, blue},
                                            {red, black, blue, white},
                                            {black, red, white, blue},
                                            {white, blue, black, red},
                                            {blue, white, red, black},
                                            sample_colours}};
    for (int orientation = 0; orientation <= 9; ++orientation)
        for (const bool order : {false, true}) {
            CAPTURE(orientation);
            const std::string exif = make_exif(orientation, order);
            const Size size = orientation >= 5 && orientation <= 8 ? Size{32, 64} : small;
            check_decoded(with_exif(make_jpeg(small), exif), size, upright.at(orientation));
            std::string png = make_png(small);
            png.insert(order ? png_header_end : png.size() - 12, png_chunk("eXIf", exif));
            check_decoded(png, size, upright.at(orientation));
        }
}

TEST_CASE("an odd side grows by one, and a large picture is reduced") {
    for (const auto& [own, in_feed] :
         std::vector<std::pair<Size, Size>>{{{65, 33}, {66, 34}},
                                            {{2000, 100}, {1920, 96}},
                                            {{100, 3840}, {50, 1920}},
                                            {{16001, 161}, {1920, 20}}}) {
        check_decoded(make_png(own), in_feed);
        check_decoded(make_jpeg(own), in_feed);
    }
    check_decoded(make_png({65, 33}, PNG_COLOR_TYPE_RGB, 8, true), {66, 34});
    check_decoded(make_png({1, 1}), {2, 2}, {white, white, white, white});
    check_decoded(make_jpeg({1, 1}), {2, 2}, {white, white, white, white});
}

TEST_CASE("the limits") {
    std::string png = make_png(small);
    png.replace(16, 8, big_endian(5001, 4) + big_endian(5000, 4));
    check_undecodable(with_right_checksums(png), "f has 5001x5000 pixels, which is too many");
    std::string jpeg = make_jpeg(small);
    jpeg.replace(jpeg.find("\xff\xc0") + 5, 4, big_endian(2, 2) + big_endian(16385, 2));
    check_undecodable(jpeg, "f has 16385x2 pixels");

    jpeg = make_jpeg(small, TJSAMP_420, TJFLAG_PROGRESSIVE);
    const std::size_t last = jpeg.rfind("\xff\xda");
    const std::string scan = jpeg.substr(last, jpeg.size() - 2 - last);
    for (int count = 0; count < 64; ++count)
        jpeg.insert(last, scan);
    check_undecodable(jpeg, "more than 64 scans");
    check_undecodable(make_png(small) + std::string(max_picture_file, 0), "larger than 32 MiB");
}

TEST_CASE("a file that is cut or damaged") {
    check_undecodable("", "f is empty");
    check_undecodable("GIF89a", "not a PNG or a JPEG");
    for (const std::string& file : {make_png(small), make_jpeg(small)})
        for (std::size_t size = 8; size < file.size(); ++size)
            check_undecodable(file.substr(0, size), "f cannot be decoded: it is cut short");
    std::string png = make_png(small);
    png[png.size() - 13] ^= 1;
    check_undecodable(png, "CRC error");
    std::string jpeg = make_jpeg(small);
    check_undecodable(jpeg.erase(jpeg.size() - 30, 28), "premature end of data");
}

TEST_CASE("changed files give a picture or an Error") {
    const auto decode = [](std::string_view file) {
        const Picture picture = decode_picture(file, "f");
        CHECK(is_picture_size(picture.size));
    };
    const std::string exif = make_exif(6, true);
    check_mutations(with_exif(make_jpeg({17, 9}), exif), 500, decode);
    check_mutations(make_jpeg(small, TJSAMP_422, TJFLAG_PROGRESSIVE), 501, decode);
    for (const int type : {PNG_COLOR_TYPE_PALETTE, PNG_COLOR_TYPE_RGBA})
        check_mutations(make_png({9, 7}, type, 8, type == PNG_COLOR_TYPE_PALETTE)
                            .insert(png_header_end, png_chunk("eXIf", exif)),
                        1000, [&](std::string_view file) { decode(with_right_checksums(file)); });
}
