// SPDX-License-Identifier: Apache-2.0
// A gralloc that behaves as redroid's software one does. It aborts if it is given a module, a
// device or a handle to free that is not its own.
#include "hardware/allocator/buffer_layout.h"
#include "hardware/allocator/gralloc_abi.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct fake_handle {
    struct handle_header header;
    int file;
    int magic;
    int flags;
    int size;
    int offset;
    uint64_t address;
    int pid;
};

extern struct gralloc_module HMI;

static void require(bool condition) {
    if (!condition)
        abort();
}

static struct fake_handle* validated(const struct gralloc_module* module,
                                     const struct handle_header* header) {
    require(module == &HMI);
    struct fake_handle* handle = (struct fake_handle*)header;
    return header && header->header_size == sizeof *header && header->descriptors == 1 &&
                   header->numbers == 8 && handle->magic == SOFTWARE_MAGIC
               ? handle
               : NULL;
}

static int register_buffer(const struct gralloc_module* module,
                           const struct handle_header* header) {
    struct fake_handle* handle = validated(module, header);
    if (!handle)
        return -EINVAL;
    void* address = mmap(NULL, handle->size, PROT_READ | PROT_WRITE, MAP_SHARED, handle->file, 0);
    if (address == MAP_FAILED)
        return -errno;
    handle->address = (uintptr_t)address + handle->offset;
    return 0;
}

static int unregister_buffer(const struct gralloc_module* module,
                             const struct handle_header* header) {
    struct fake_handle* handle = validated(module, header);
    if (!handle)
        return -EINVAL;
    if (handle->address)
        munmap((void*)(handle->address - handle->offset), handle->size);
    handle->address = 0;
    return 0;
}

static int lock(const struct gralloc_module* module, const struct handle_header* header, int usage,
                int left, int top, int width, int height, void** address) {
    (void)usage, (void)left, (void)top, (void)width, (void)height;
    const struct fake_handle* handle = validated(module, header);
    if (!handle)
        return -EINVAL;
    *address = (void*)handle->address;
    return 0;
}

static int unlock(const struct gralloc_module* module, const struct handle_header* header) {
    return validated(module, header) ? 0 : -EINVAL;
}

static int bytes_per_pixel(int format) {
    switch (format) {
    case FORMAT_RGBA_8888:
        return 4;
    case 0x3: // RGB_888
        return 3;
    case 0x32315659: // YV12
        return 2;
    default:
        return 0;
    }
}

static int allocate(struct allocator_device* device, int width, int height, int format, int usage,
                    const struct handle_header** result, int* stride) {
    (void)usage;
    if (!result || !stride || bytes_per_pixel(format) == 0)
        return -EINVAL;
    const uint64_t row = round_up_to(width, 2);
    const int size =
        (int)round_up_to(round_up_to(height, 2) * row * bytes_per_pixel(format) + 4, 4096);
    struct fake_handle* handle = calloc(1, sizeof *handle);
    require(handle);
    handle->header = (struct handle_header){sizeof handle->header, 1, 8};
    handle->file = memfd_create("gralloc-buffer", MFD_CLOEXEC);
    handle->magic = SOFTWARE_MAGIC;
    handle->size = size;
    handle->pid = getpid();
    require(ftruncate(handle->file, size) == 0 &&
            register_buffer(device->common.module, &handle->header) == 0);
    *result = &handle->header;
    *stride = (int)row;
    return 0;
}

static int free_buffer(struct allocator_device* device, const struct handle_header* header) {
    if (unregister_buffer(device->common.module, header) != 0)
        return -EINVAL;
    require(close(((const struct fake_handle*)header)->file) == 0);
    free((void*)header);
    return 0;
}

static int close_device(struct hal_device* device) {
    require(device->module == &HMI);
    free(device);
    return 0;
}

static int open_device(const struct gralloc_module* module, const char* name,
                       struct hal_device** result) {
    const bool allocates = strcmp(name, ALLOCATOR_DEVICE) == 0;
    if (!allocates && strcmp(name, "fb0") != 0)
        return -EINVAL;
    struct allocator_device* device = calloc(1, sizeof *device);
    require(device);
    device->common =
        (struct hal_device){.tag = 0x48574454, .module = module, .close = close_device};
    device->alloc = allocates ? allocate : NULL;
    device->free = allocates ? free_buffer : NULL;
    *result = &device->common;
    return 0;
}

static const struct hal_methods methods = {open_device};

struct gralloc_module HMI = {
    .common = {0x48574d54, 1, 0, "gralloc", "A fake gralloc", "The tests", &methods},
    .register_buffer = register_buffer,
    .unregister_buffer = unregister_buffer,
    .lock = lock,
    .unlock = unlock,
};
