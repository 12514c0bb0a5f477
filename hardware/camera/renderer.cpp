// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/renderer.h"

#include <cstring>
#include <libyuv.h>
#include <turbojpeg.h>

namespace condroid::hardware {
namespace {

constexpr int rgba_bytes = 4;

void copy_rows(const std::uint8_t* from, int row_bytes, int rows, std::uint8_t* to, int stride) {
    if (stride == row_bytes)
        std::memcpy(to, from, static_cast<std::size_t>(row_bytes) * rows);
    else
        libyuv::CopyPlane(from, row_bytes, to, stride, row_bytes, rows);
}

void copy_planes(PictureView picture, const GrallocBuffer& buffer) {
    const auto [width, height] = picture.size;
    copy_rows(picture.y, width, height, buffer.data, buffer.stride);
    copy_rows(picture.u(), width / 2, height / 2, buffer.u, buffer.chroma_stride);
    copy_rows(picture.v(), width / 2, height / 2, buffer.v, buffer.chroma_stride);
}

/// libyuv names a format by its bytes from the last to the first.
void convert_to_rgba(PictureView picture, std::uint8_t* to, int stride) {
    libyuv::J420ToABGR(picture.y, picture.size.width, picture.u(), picture.chroma_width(),
                       picture.v(), picture.chroma_width(), to, stride, picture.size.width,
                       picture.size.height);
}

void scale_into_middle(PictureView from, Size inner, Planes<std::uint8_t> to) {
    const std::ptrdiff_t left = (to.size.width - inner.width) / 4;
    const std::ptrdiff_t top = (to.size.height - inner.height) / 4;
    const std::ptrdiff_t chroma_start = top * to.chroma_width() + left;
    libyuv::I420Scale(from.y, from.size.width, from.u(), from.chroma_width(), from.v(),
                      from.chroma_width(), from.size.width, from.size.height,
                      to.y + 2 * (top * to.size.width + left), to.size.width, to.u() + chroma_start,
                      to.chroma_width(), to.v() + chroma_start, to.chroma_width(), inner.width,
                      inner.height, libyuv::kFilterBox);
}

Picture rotated(PictureView from, int degrees) {
    Picture turned(degrees == 180 ? from.size : Size{from.size.height, from.size.width});
    const Planes<std::uint8_t> to = turned.planes();
    libyuv::I420Rotate(from.y, from.size.width, from.u(), from.chroma_width(), from.v(),
                       from.chroma_width(), to.y, to.size.width, to.u(), to.chroma_width(), to.v(),
                       to.chroma_width(), from.size.width, from.size.height,
                       static_cast<libyuv::RotationMode>(degrees));
    return turned;
}

/// The buffer ends with a CameraBlob, which tells the app how much of it is the JPEG. The quality
/// is lowered until that fits.
bool write_jpeg(PictureView picture, int quality, std::span<std::uint8_t> buffer) {
    constexpr std::int32_t jpeg_blob = 0xff;
    std::array<std::int32_t, 2> blob{jpeg_blob};
    const std::unique_ptr<void, int (*)(tjhandle)> encoder(::tjInitCompress(), ::tjDestroy);
    std::array planes{picture.y, picture.u(), picture.v()};
    for (; encoder && quality > 0; quality /= 2) {
        unsigned char* bytes = nullptr;
        unsigned long size = 0;
        const int result =
            ::tjCompressFromYUVPlanes(encoder.get(), planes.data(), picture.size.width, nullptr,
                                      picture.size.height, TJSAMP_420, &bytes, &size, quality, 0);
        const std::unique_ptr<unsigned char, void (*)(unsigned char*)> jpeg(bytes, ::tjFree);
        if (result != 0 || size + sizeof blob > buffer.size())
            continue;
        std::memcpy(buffer.data(), bytes, size);
        blob[1] = static_cast<std::int32_t>(size);
        std::memcpy(buffer.last(sizeof blob).data(), blob.data(), sizeof blob);
        return true;
    }
    return false;
}

} // namespace

int Renderer::jpeg_buffer_bytes() const {
    return stream_.buffer_bytes > 0 ? stream_.buffer_bytes : max_jpeg_bytes;
}

std::optional<GrallocBuffer> Renderer::map(const NativeHandle& handle) const {
    return GrallocBuffer::map(handle, stream_.buffer_format(),
                              stream_.format == PixelFormat::jpeg ? Size{jpeg_buffer_bytes(), 1}
                                                                  : stream_.size);
}

PictureView Renderer::fit(const Scene& scene) {
    const PictureView picture = scene.frame.picture;
    const std::pair identity(scene.given_at, scene.frame.number);
    const bool is_new = std::exchange(made_of_, identity) != identity;
    if (is_new)
        rgba_.clear();
    if (picture.size == stream_.size)
        return picture;
    if (is_new || !fitted_) {
        const Size inner = fitted(picture.size, stream_.size);
        if (std::exchange(inner_, inner) != inner)
            fitted_.emplace(stream_.size);
        scale_into_middle(picture, inner, fitted_->planes());
    }
    return fitted_->view();
}

void Renderer::fill_rgba(const GrallocBuffer& buffer, const Scene& scene) {
    const PictureView picture = fit(scene);
    const int row_bytes = picture.size.width * rgba_bytes;
    if (scene.frame.at != Time())
        return convert_to_rgba(picture, buffer.data, buffer.stride);
    if (rgba_.empty()) {
        rgba_.resize(picture.size.pixels() * rgba_bytes);
        convert_to_rgba(picture, rgba_.data(), row_bytes);
    }
    copy_rows(rgba_.data(), row_bytes, picture.size.height, buffer.data, buffer.stride);
}

bool Renderer::fill(const GrallocBuffer& buffer, const Scene& scene,
                    const CaptureSettings& settings) {
    if (stream_.format == PixelFormat::jpeg) {
        const std::span room(buffer.data, jpeg_buffer_bytes());
        const int degrees = settings.jpeg_orientation();
        return degrees == 0
                   ? write_jpeg(fit(scene), settings.jpeg_quality(), room)
                   : write_jpeg(rotated(fit(scene), degrees).view(), settings.jpeg_quality(), room);
    }
    if (stream_.buffer_format() == PixelFormat::rgba)
        fill_rgba(buffer, scene);
    else
        copy_planes(fit(scene), buffer);
    return true;
}

} // namespace condroid::hardware
