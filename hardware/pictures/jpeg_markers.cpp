// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/jpeg_markers.h"

#include "hardware/pictures/damaged.h"
#include "hardware/pictures/sizes.h"

#include <fmt/core.h>

namespace condroid::hardware {
namespace {

constexpr int end_of_image = 0xd9;
constexpr int start_of_scan = 0xda;
constexpr int application_1 = 0xe1;

/// The three codes that are left out here are for tables and for extensions.
bool starts_frame(int code) {
    return (code & 0xf0) == 0xc0 && code != 0xc4 && code != 0xc8 && code != 0xcc;
}

/// Stuffed zeros, TEM, restarts and the start and end of the image have no length.
bool has_segment(int code) {
    return code > 1 && (code < 0xd0 || code > end_of_image);
}

std::size_t big_endian_16(std::string_view bytes, std::size_t at) {
    return static_cast<std::uint8_t>(bytes[at]) << 8 | static_cast<std::uint8_t>(bytes[at + 1]);
}

} // namespace

JpegMarkers JpegMarkers::of(std::string_view file, std::string_view name) {
    constexpr std::string_view exif_prefix{"Exif\0\0", 6};
    JpegMarkers found;
    for (int scans = 0;;) {
        const std::size_t at = file.find_first_not_of('\xff', file.find('\xff'));
        if (at == std::string_view::npos)
            throw damaged_picture(name, cut_short);
        const int code = static_cast<std::uint8_t>(file[at]);
        file.remove_prefix(at + 1);
        if (code == end_of_image)
            break;
        if (!has_segment(code))
            continue;
        if (file.size() < 2 || big_endian_16(file, 0) > file.size())
            throw damaged_picture(name, cut_short);
        const std::size_t length = std::max<std::size_t>(2, big_endian_16(file, 0));
        const std::string_view segment = file.substr(2, length - 2);
        file.remove_prefix(length);

        if (starts_frame(code) && segment.size() >= 6 && found.components == 0) {
            found.size = checked_size(big_endian_16(segment, 3), big_endian_16(segment, 1), name);
            found.components = static_cast<std::uint8_t>(segment[5]);
        } else if (code == application_1 && segment.starts_with(exif_prefix) &&
                   found.exif.empty()) {
            found.exif = segment.substr(exif_prefix.size());
        } else if (code == start_of_scan && ++scans > max_jpeg_scans) {
            throw Error(fmt::format("{} has more than {} scans", name, max_jpeg_scans),
                        "save it again as a baseline JPEG");
        }
    }
    if (found.components == 0)
        throw damaged_picture(name, "it holds no picture");
    return found;
}

} // namespace condroid::hardware
