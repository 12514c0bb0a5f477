// SPDX-License-Identifier: Apache-2.0
#include "hardware/allocator/gralloc_buffer.h"

#include "hardware/allocator/buffer_layout.h"

#include <cstring>
#include <sys/stat.h>

namespace condroid::hardware {
namespace {

/// Returns nothing unless the handle has one descriptor, and as many numbers as this type.
template <typename Numbers>
std::optional<Numbers> numbers_of(const NativeHandle& handle) {
    if (handle.descriptors.size() != 1 ||
        handle.numbers.size() != sizeof(Numbers) / sizeof(std::int32_t))
        return std::nullopt;
    Numbers numbers;
    std::memcpy(&numbers, handle.numbers.data(), sizeof numbers);
    return numbers;
}

/// The software gralloc rounds a row up to an even number of pixels.
std::optional<plane_layout> software_layout(PixelFormat format, Size size) {
    const std::uint64_t row = round_up_to(size.width, 2);
    switch (format) {
    case PixelFormat::rgba:
        return plane_layout{.stride = 4 * row, .size = 4 * row * size.height};
    case PixelFormat::yv12:
        return yv12_layout(row, size.height);
    case PixelFormat::jpeg:
        return plane_layout{.stride = static_cast<std::uint64_t>(size.width),
                            .size = size.pixels()};
    default:
        return std::nullopt;
    }
}

/// A region of ashmem is a character device, which does not tell its size.
bool may_hold(int file, std::int32_t bytes) {
    struct stat status {};
    return ::fstat(file, &status) == 0 &&
           (S_ISCHR(status.st_mode) || (S_ISREG(status.st_mode) && status.st_size >= bytes));
}

std::optional<GrallocBuffer> map_planes(int file, const software_numbers& numbers,
                                        const plane_layout& layout) {
    if (!has_room_for(&numbers, layout.size) || !may_hold(file, numbers.size))
        return std::nullopt;
    GrallocBuffer buffer{Mapping(file, numbers.offset, layout.size, Mapping::Access::write)};
    if (!buffer.memory)
        return std::nullopt;
    buffer.data = &buffer.memory.as<std::uint8_t>();
    buffer.stride = static_cast<int>(layout.stride);
    if (layout.chroma_stride != 0) {
        buffer.u = buffer.data + layout.u;
        buffer.v = buffer.data + layout.v;
        buffer.chroma_stride = static_cast<int>(layout.chroma_stride);
    }
    return buffer;
}

} // namespace

std::optional<GrallocBuffer> GrallocBuffer::map(const NativeHandle& handle, PixelFormat format,
                                                Size size) {
    if (size.width <= 0 || size.height <= 0)
        return std::nullopt;
    if (format == PixelFormat::yuv) {
        const auto yuv = numbers_of<yuv_numbers>(handle);
        if (!yuv || !is_valid_yuv(&*yuv) || size != Size{yuv->width, yuv->height})
            return std::nullopt;
        return map_planes(handle.descriptors[0], yuv->software,
                          yuv_layout(size.width, size.height));
    }
    const auto numbers = numbers_of<software_numbers>(handle);
    const auto layout = software_layout(format, size);
    return numbers && layout ? map_planes(handle.descriptors[0], *numbers, *layout) : std::nullopt;
}

bool GrallocBuffer::is_of_known_allocator(const NativeHandle& handle) {
    if (const auto yuv = numbers_of<yuv_numbers>(handle))
        return yuv->software.magic == SOFTWARE_MAGIC && yuv->magic == YUV_MAGIC;
    const auto numbers = numbers_of<software_numbers>(handle);
    return numbers && numbers->magic == SOFTWARE_MAGIC;
}

} // namespace condroid::hardware
