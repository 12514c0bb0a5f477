// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/allocator/gralloc_buffer.h"
#include "hardware/camera/camera_parcels.h"
#include "hardware/feed/inputs.h"

namespace condroid::hardware {

/// Fills the buffers of one stream. A picture is shown whole and undistorted, between black bars.
/// What was made of a still picture is kept, so each of its frames is only a copy.
class Renderer {
public:
    explicit Renderer(const Stream& stream) : stream_(stream) {}

    const Stream& stream() const { return stream_; }
    /// Returns nothing unless the handle is of a buffer that can be filled.
    std::optional<GrallocBuffer> map(const NativeHandle& handle) const;
    /// `scene` must have a frame. Returns false if a JPEG cannot be made to fit.
    bool fill(const GrallocBuffer& buffer, const Scene& scene, const CaptureSettings& settings);

private:
    int jpeg_buffer_bytes() const;
    /// The scene at the stream's size.
    PictureView fit(const Scene& scene);
    void fill_rgba(const GrallocBuffer& buffer, const Scene& scene);

    const Stream stream_;
    /// The scene of which the next two were made.
    std::optional<std::pair<Time, std::uint64_t>> made_of_;
    std::optional<Picture> fitted_;
    std::vector<std::uint8_t> rgba_;
    /// Of the picture within `fitted_`, whose bars are still black.
    Size inner_;
};

} // namespace condroid::hardware
