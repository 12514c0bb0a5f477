// SPDX-License-Identifier: Apache-2.0
#pragma once

// The binary interface of version 0 of Android's gralloc, in C. Only the layout is Android's.

#include <stddef.h>
#include <stdint.h>

enum {
    FORMAT_RGBA_8888 = 0x1,
    FORMAT_BLOB = 0x21,
    FORMAT_YUV_420_888 = 0x23,
    USAGE_FRAMEBUFFER = 0x1000,
};

/// The descriptors follow it, and then the numbers.
struct handle_header {
    int header_size;
    int descriptors;
    int numbers;
};

struct ycbcr {
    void* y;
    void* cb;
    void* cr;
    size_t stride;
    size_t chroma_stride;
    size_t chroma_step;
    uint32_t reserved[8];
};

struct gralloc_module;

struct hal_device {
    uint32_t tag;
    uint32_t version;
    const struct gralloc_module* module;
    uintptr_t reserved[12];
    int (*close)(struct hal_device* device);
};

/// The name under which a module opens this device.
#define ALLOCATOR_DEVICE "gpu0"

struct allocator_device {
    struct hal_device common;
    int (*alloc)(struct allocator_device* device, int width, int height, int format, int usage,
                 const struct handle_header** handle, int* stride);
    int (*free)(struct allocator_device* device, const struct handle_header* handle);
    void (*dump)(struct allocator_device* device, char* text, int size);
    void* reserved[7];
};

struct hal_methods {
    int (*open)(const struct gralloc_module* module, const char* name, struct hal_device** device);
};

struct hal_module {
    uint32_t tag;
    uint16_t module_version;
    uint16_t hal_version;
    const char* id;
    const char* name;
    const char* author;
    const struct hal_methods* methods;
    void* library;
    uintptr_t reserved[25];
};

/// A module exports one of these as HMI.
struct gralloc_module {
    struct hal_module common;
    int (*register_buffer)(const struct gralloc_module* module, const struct handle_header* handle);
    int (*unregister_buffer)(const struct gralloc_module* module,
                             const struct handle_header* handle);
    int (*lock)(const struct gralloc_module* module, const struct handle_header* handle, int usage,
                int left, int top, int width, int height, void** address);
    int (*unlock)(const struct gralloc_module* module, const struct handle_header* handle);
    /// No software gralloc has this, nor any of `later_functions`. All are optional.
    void* perform;
    int (*lock_ycbcr)(const struct gralloc_module* module, const struct handle_header* handle,
                      int usage, int left, int top, int width, int height, struct ycbcr* planes);
    void* later_functions[6];
};
