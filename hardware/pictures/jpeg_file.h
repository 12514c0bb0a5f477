// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/pictures/jpeg_markers.h"

#include <memory>

namespace condroid::hardware {

/// One JPEG: a file, or a frame of MJPEG, which may lack its Huffman tables. The bytes and the name
/// stay the caller's. Every function throws Error.
class Jpeg {
public:
    Jpeg(std::string_view file, std::string_view name);

    const JpegMarkers& markers() const { return markers_; }
    /// Scales the picture to the size of `to`, and ignores its EXIF.
    void decode(Planes<std::uint8_t> to) const;

private:
    bool decode_planes(Planes<std::uint8_t> to) const;
    void decode_pixels(Size size, Planes<std::uint8_t> to) const;
    void check(int result) const;
    const std::uint8_t* bytes() const {
        return reinterpret_cast<const std::uint8_t*>(file_.data());
    }

    std::string_view file_;
    std::string_view name_;
    JpegMarkers markers_;
    std::unique_ptr<void, int (*)(void*)> decoder_;
};

/// Does for a JPEG what decode_picture() describes.
Picture decode_jpeg(std::string_view file, std::string_view name);

} // namespace condroid::hardware
