// SPDX-License-Identifier: Apache-2.0
#pragma once

// The handles and the planes of buffers, as both the module and the worker read them. This is C.
// A container keeps its module while condroid-bpf is upgraded, so these are stored formats.

#include <stdbool.h>
#include <stdint.h>

enum {
    SOFTWARE_MAGIC = 0x3141592,
    YUV_MAGIC = 0x59555631,
};

/// The numbers in a handle of Android's software gralloc, from which redroid's is derived. They
/// follow one descriptor, and are the same in both word sizes. They tell neither format nor shape.
struct software_numbers {
    int32_t magic;
    int32_t flags; ///< zero, unless it is a part of the framebuffer
    int32_t size;  ///< counted from the start of the file
    int32_t offset;
    int32_t of_process[4];
};

/// The numbers in a handle of YUV_420_888. A BLOB needs no shape, and has a plain software handle.
struct yuv_numbers {
    struct software_numbers software;
    int32_t magic;
    int32_t width;
    int32_t height;
};

/// Offsets and sizes, in bytes. The plane of luma is at offset zero.
struct plane_layout {
    uint64_t stride;
    uint64_t chroma_stride;
    uint64_t v;
    uint64_t u;
    uint64_t size;
};

static inline uint64_t round_up_to(uint64_t value, uint64_t power_of_two) {
    return (value + power_of_two - 1) & ~(power_of_two - 1);
}

/// What Android defines for YV12. Nothing overflows while both arguments are at most 2^31.
static inline struct plane_layout yv12_layout(uint64_t stride, uint64_t height) {
    const uint64_t luma = stride * height;
    const uint64_t chroma_stride = round_up_to(stride / 2, 16);
    const uint64_t chroma = chroma_stride * ((height + 1) / 2);
    const struct plane_layout layout = {stride, chroma_stride, luma, luma + chroma,
                                        luma + 2 * chroma};
    return layout;
}

/// The module's YUV_420_888. Both sides must be positive.
static inline struct plane_layout yuv_layout(int32_t width, int32_t height) {
    return yv12_layout(round_up_to((uint64_t)width, 16), (uint64_t)height);
}

/// Whether a handle is of shared memory, and claims at least this many bytes after its offset.
static inline bool has_room_for(const struct software_numbers* numbers, uint64_t bytes) {
    return numbers->magic == SOFTWARE_MAGIC && numbers->flags == 0 && numbers->offset >= 0 &&
           numbers->offset <= numbers->size && bytes <= (uint64_t)(numbers->size - numbers->offset);
}

static inline bool is_valid_yuv(const struct yuv_numbers* numbers) {
    return numbers->magic == YUV_MAGIC && numbers->width > 0 && numbers->height > 0 &&
           has_room_for(&numbers->software, yuv_layout(numbers->width, numbers->height).size);
}
