// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/webcam_format.h"

#include "hardware/pictures/damaged.h"
#include "hardware/pictures/jpeg_file.h"
#include "hardware/pictures/sizes.h"

#include <array>
#include <fmt/core.h>
#include <libyuv/convert.h>

namespace condroid::hardware {
namespace {

/// The cheapest to convert comes first.
constexpr std::array<std::uint32_t, 6> readable_formats{V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_NV12,
                                                        V4L2_PIX_FMT_YUYV,   V4L2_PIX_FMT_UYVY,
                                                        V4L2_PIX_FMT_MJPEG,  V4L2_PIX_FMT_JPEG};

bool is_readable(std::uint32_t format) {
    return std::ranges::count(readable_formats, format) != 0;
}

bool is_compressed(std::uint32_t format) {
    return format == V4L2_PIX_FMT_MJPEG || format == V4L2_PIX_FMT_JPEG;
}

bool is_packed(std::uint32_t format) {
    return format == V4L2_PIX_FMT_YUYV || format == V4L2_PIX_FMT_UYVY;
}

Colours colours_of(const v4l2_pix_format& format) {
    const auto matrix = format.ycbcr_enc == V4L2_YCBCR_ENC_DEFAULT
                            ? std::uint32_t{V4L2_MAP_YCBCR_ENC_DEFAULT(format.colorspace)}
                            : format.ycbcr_enc;
    const auto range =
        format.quantization == V4L2_QUANTIZATION_DEFAULT
            ? std::uint32_t{V4L2_MAP_QUANTIZATION_DEFAULT(false, format.colorspace, matrix)}
            : format.quantization;
    return {.limited_range = range == V4L2_QUANTIZATION_LIM_RANGE,
            .bt709 = matrix == V4L2_YCBCR_ENC_709 || matrix == V4L2_YCBCR_ENC_XV709};
}

} // namespace

std::optional<WebcamMode> best_mode(std::vector<WebcamMode> modes) {
    constexpr double fluent = 24;
    std::erase_if(modes, [](const WebcamMode& mode) { return !is_readable(mode.format); });
    if (modes.empty())
        return std::nullopt;
    return std::ranges::max(modes, {}, [&](const WebcamMode& mode) {
        const bool fits = is_picture_size(mode.size);
        const auto pixels = static_cast<double>(mode.size.pixels());
        return std::tuple(fits, std::min(mode.rate, fluent), fits ? pixels : -pixels,

                          readable_formats.end() -
                              std::ranges::find(readable_formats, mode.format));
    });
}

WebcamFormat::WebcamFormat(const v4l2_pix_format& format, std::string_view name)
    : format_(format.pixelformat), size_(checked_size(format.width, format.height, name)) {
    if (is_compressed(format_)) {
        size_ = size_in_feed(size_);
        return;
    }
    const std::uint32_t row = format.width * (is_packed(format_) ? 2 : 1);
    if (!is_readable(format_) || size_ != rounded_to_even(size_) ||
        format.bytesperline > 4 * max_source_side)
        throw Error(fmt::format("{} has chosen a format that cannot be read", name),
                    fmt::format("use a webcam that gives one of {}", webcam_format_names));
    stride_ = static_cast<int>(std::max(row, format.bytesperline));
    colours_ = colours_of(format);
}

void WebcamFormat::unpack(std::string_view frame, std::span<std::uint8_t> to) const {
    constexpr std::string_view name = "a frame";
    const Planes<std::uint8_t> out{size_, to.data()};
    if (is_compressed(format_))
        return Jpeg(frame, name).decode(out);

    const std::size_t first_plane = static_cast<std::size_t>(stride_) * size_.height;
    if (frame.size() < (is_packed(format_) ? first_plane : first_plane * 3 / 2))
        throw damaged_picture(name, cut_short);
    const auto* const y = reinterpret_cast<const std::uint8_t*>(frame.data());
    const auto convert = [&](auto function, auto... planes) {
        function(y, stride_, planes..., out.y, out.size.width, out.u(), out.chroma_width(), out.v(),
                 out.chroma_width(), out.size.width, out.size.height);
    };
    if (format_ == V4L2_PIX_FMT_YUYV)
        convert(libyuv::YUY2ToI420);
    else if (format_ == V4L2_PIX_FMT_UYVY)
        convert(libyuv::UYVYToI420);
    else if (format_ == V4L2_PIX_FMT_NV12)
        convert(libyuv::NV12ToI420, y + first_plane, stride_);
    else
        convert(libyuv::I420Copy, y + first_plane, stride_ / 2, y + first_plane * 5 / 4,
                stride_ / 2);
}

} // namespace condroid::hardware
