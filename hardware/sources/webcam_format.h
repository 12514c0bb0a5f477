// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/colours.h"

#include <linux/videodev2.h>
#include <optional>
#include <span>
#include <string_view>

/// The formats of V4L2 that can be read, and the choice among those that a webcam offers.
namespace condroid::hardware {

inline constexpr std::string_view webcam_format_names = "YUYV, UYVY, NV12, YU12 and MJPEG";

struct WebcamMode {
    std::uint32_t format;
    Size size;
    /// The most frames a second.
    double rate;

    bool operator==(const WebcamMode&) const = default;
};

/// The largest mode that fits into a feed and is fluent, or else the nearest to that. Returns
/// nothing if none has a format that can be read.
std::optional<WebcamMode> best_mode(std::vector<WebcamMode> modes);

/// The format that a driver has set. Every function throws Error.
class WebcamFormat {
public:
    WebcamFormat(const v4l2_pix_format& format, std::string_view name);

    Size size() const { return size_; }
    Colours colours() const { return colours_; }
    /// Writes a frame as I420 of size(). Throws if it is damaged.
    void unpack(std::string_view frame, std::span<std::uint8_t> to) const;

private:
    std::uint32_t format_;
    Size size_;
    int stride_ = 0;
    Colours colours_;
};

} // namespace condroid::hardware
