// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/metadata/metadata.h"
#include "hardware/hal/message_queue.h"

namespace condroid::hardware {

/// A buffer of the container's allocator, mapped for writing. All that it points to lies within
/// what was mapped.
struct GrallocBuffer {
    /// `format` is any but implementation_defined. For a JPEG, `size` is its bytes by 1. The handle
    /// is the container's. Returns nothing unless it is a software allocator's, of a buffer that
    /// has room for this format and size.
    static std::optional<GrallocBuffer> map(const NativeHandle& handle, PixelFormat format,
                                            Size size);
    /// Whether a handle is of an allocator whose buffers map() knows.
    static bool is_of_known_allocator(const NativeHandle& handle);

    Mapping memory;
    /// The first plane, and the bytes from one of its rows to the next.
    std::uint8_t* data = nullptr;
    int stride = 0;
    /// Of PixelFormat::yuv and PixelFormat::yv12, whose planes are both separate.
    std::uint8_t* u = nullptr;
    std::uint8_t* v = nullptr;
    int chroma_stride = 0;
};

} // namespace condroid::hardware
