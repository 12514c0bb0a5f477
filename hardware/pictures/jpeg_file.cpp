// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/jpeg_file.h"

#include "hardware/pictures/damaged.h"
#include "hardware/pictures/exif.h"
#include "hardware/pictures/planes.h"

#include <array>
#include <libyuv/scale.h>
#include <span>
#include <turbojpeg.h>

namespace condroid::hardware {
namespace {

/// Many webcams and telephones cause these warnings with pictures that are whole.
constexpr std::array harmless_warnings{"extraneous bytes before marker", "unknown JFIF revision",
                                       "Invalid SOS parameters for sequential"};

/// The decoder can halve a picture up to three times, which saves time and memory.
Size least_decoded_size(Size size, Size wanted) {
    for (int times = 0; times < 3; ++times) {
        const Size half{(size.width + 1) / 2, (size.height + 1) / 2};
        if (half.width < wanted.width || half.height < wanted.height)
            break;
        size = half;
    }
    return size;
}

/// A JPEG holds its inks inverted, so 255 means none.
void cmyk_to_bgrx(std::span<std::uint8_t> pixels) {
    for (std::size_t at = 0; at < pixels.size(); at += 4) {
        std::swap(pixels[at], pixels[at + 2]);
        for (std::uint8_t& colour : pixels.subspan(at, 3))
            colour = colour * pixels[at + 3] / 255;
    }
}

} // namespace

Jpeg::Jpeg(std::string_view file, std::string_view name)
    : file_(file), name_(name), markers_(JpegMarkers::of(file, name)),
      decoder_(::tjInitDecompress(), ::tjDestroy) {
    if (!decoder_)
        throw std::bad_alloc();
}

void Jpeg::decode(Planes<std::uint8_t> to) const {
    if (markers_.size == to.size && decode_planes(to))
        return;
    const Size size = least_decoded_size(markers_.size, to.size);
    if (rounded_to_even(size) == to.size)
        return decode_pixels(size, to);
    Picture whole(rounded_to_even(size));
    decode_pixels(size, whole.planes());
    scale_i420(whole.bytes.data(), whole.size, to);
}

/// Takes the planes as they are stored, with no conversion of colours. Returns false if they are
/// not those of YCbCr in a common sampling.
bool Jpeg::decode_planes(Planes<std::uint8_t> to) const {
    Size size;
    int sampling = -1;
    int colours = -1;
    // A failure can leave a decoder in the middle of the file, so the header gets one of its own.
    const decltype(decoder_) probe(::tjInitDecompress(), ::tjDestroy);
    if (::tjDecompressHeader3(probe.get(), bytes(), file_.size(), &size.width, &size.height,
                              &sampling, &colours) != 0 ||
        size != to.size || colours != TJCS_YCbCr ||
        (sampling != TJSAMP_420 && sampling != TJSAMP_422 && sampling != TJSAMP_444))
        return false;

    const Size chroma{::tjPlaneWidth(1, size.width, sampling),
                      ::tjPlaneHeight(1, size.height, sampling)};
    const auto stored = std::make_unique_for_overwrite<std::uint8_t[]>(2 * chroma.pixels());
    std::array planes{to.y, stored.get(), stored.get() + chroma.pixels()};
    check(::tjDecompressToYUVPlanes(decoder_.get(), bytes(), file_.size(), planes.data(),
                                    size.width, nullptr, size.height, TJFLAG_LIMITSCANS));
    for (const auto& [from, into] : {std::pair(planes[1], to.u()), std::pair(planes[2], to.v())})
        libyuv::ScalePlane(from, chroma.width, chroma.width, chroma.height, into, to.chroma_width(),
                           to.chroma_width(), size.height / 2, libyuv::kFilterBox);
    return true;
}

void Jpeg::decode_pixels(Size size, Planes<std::uint8_t> to) const {
    const bool is_cmyk = markers_.components == 4;
    std::vector<std::uint8_t> pixels(to.size.pixels() * 4);
    check(::tjDecompress2(decoder_.get(), bytes(), file_.size(), pixels.data(), size.width,
                          to.size.width * 4, size.height, is_cmyk ? TJPF_CMYK : TJPF_BGRX,
                          TJFLAG_LIMITSCANS));
    if (is_cmyk)
        cmyk_to_bgrx(pixels);
    store_bgrx(pixels.data(), size, to);
}

void Jpeg::check(int result) const {
    if (result == 0)
        return;
    const std::string_view cause = ::tjGetErrorStr2(decoder_.get());
    if (std::ranges::none_of(harmless_warnings, [&](const char* warning) {
            return cause.find(warning) != std::string_view::npos;
        }))
        throw damaged_picture(name_, cause);
}

Picture decode_jpeg(std::string_view file, std::string_view name) {
    const Jpeg jpeg(file, name);
    Picture picture(size_in_feed(jpeg.markers().size));
    jpeg.decode(picture.planes());
    return turned_upright(std::move(picture), jpeg.markers().exif);
}

} // namespace condroid::hardware
