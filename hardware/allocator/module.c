// SPDX-License-Identifier: Apache-2.0
// A gralloc module that runs in Android, in place of the image's software gralloc. It passes every
// call on to that, and adds the two formats that a camera needs, in buffers that it gets from it.
#include "hardware/allocator/bionic.h"
#include "hardware/allocator/buffer_layout.h"
#include "hardware/allocator/gralloc_abi.h"
#include "hardware/allocator/original_path.h"

enum {
    /// The added formats lie in RGBA buffers with rows of this many bytes.
    ROW_BYTES = 4096,
    /// The original keeps a size in an int, and does not check it.
    MAX_BYTES = 1 << 30,
};

/// The original reads a 64-bit address in it, which it takes to be aligned.
struct __attribute__((aligned(8))) software_handle {
    struct handle_header header;
    int file;
    struct software_numbers numbers;
};

struct yuv_handle {
    struct handle_header header;
    int file;
    struct yuv_numbers numbers;
};

/// In the process that has allocated a YUV buffer, which must give the original its handle back.
struct yuv_allocation {
    struct yuv_handle handle;
    struct software_handle* backing;
};

struct extended_device {
    struct allocator_device device;
    struct allocator_device* original;
};

/// Android refuses a module with this id, which stays unless the original has been loaded.
__attribute__((visibility("default"))) struct gralloc_module HMI = {
    .common.id = "condroid-bpf's gralloc, without the image's own",
};

/// Its functions must be given this, and not HMI, since its private state follows it.
static const struct gralloc_module* original;

static struct handle_header header_for(size_t bytes_of_numbers) {
    return (struct handle_header){sizeof(struct handle_header), 1,
                                  (int)(bytes_of_numbers / sizeof(int))};
}

static bool has_numbers(const struct handle_header* handle, size_t bytes) {
    const struct handle_header wanted = header_for(bytes);
    return handle && handle->header_size == wanted.header_size &&
           handle->descriptors == wanted.descriptors && handle->numbers == wanted.numbers;
}

/// Returns null for any other handle. The original refuses a damaged one, for its length.
static struct yuv_handle* as_yuv(const struct handle_header* handle) {
    struct yuv_handle* yuv = (struct yuv_handle*)handle;
    return has_numbers(handle, sizeof yuv->numbers) && is_valid_yuv(&yuv->numbers) ? yuv : NULL;
}

/// The handle by which the original knows a buffer. It may lie in `space`.
static const struct handle_header* for_original(const struct handle_header* handle,
                                                struct software_handle* space) {
    const struct yuv_handle* yuv = as_yuv(handle);
    if (!yuv)
        return handle;
    *space = (struct software_handle){header_for(sizeof space->numbers), yuv->file,
                                      yuv->numbers.software};
    return &space->header;
}

/// For the functions with which the original writes the address of its mapping into a handle.
static int change_mapping(int (*change)(const struct gralloc_module*, const struct handle_header*),
                          const struct handle_header* handle) {
    struct yuv_handle* yuv = as_yuv(handle);
    if (!yuv)
        return change(original, handle);
    struct software_handle space;
    const int result = change(original, for_original(handle, &space));
    yuv->numbers.software = space.numbers;
    return result;
}

static int register_buffer(const struct gralloc_module* module,
                           const struct handle_header* handle) {
    (void)module;
    return change_mapping(original->register_buffer, handle);
}

static int unregister_buffer(const struct gralloc_module* module,
                             const struct handle_header* handle) {
    (void)module;
    return change_mapping(original->unregister_buffer, handle);
}

static int lock(const struct gralloc_module* module, const struct handle_header* handle, int usage,
                int left, int top, int width, int height, void** address) {
    (void)module;
    struct software_handle space;
    return original->lock(original, for_original(handle, &space), usage, left, top, width, height,
                          address);
}

static int unlock(const struct gralloc_module* module, const struct handle_header* handle) {
    (void)module;
    struct software_handle space;
    return original->unlock(original, for_original(handle, &space));
}

/// YV12 is left to the original too, since its handle does not tell where the planes are. Android
/// takes the lack of this function for -EINVAL.
static int lock_ycbcr(const struct gralloc_module* module, const struct handle_header* handle,
                      int usage, int left, int top, int width, int height, struct ycbcr* planes) {
    const struct yuv_handle* yuv = as_yuv(handle);
    if (!yuv && original->lock_ycbcr)
        return original->lock_ycbcr(original, handle, usage, left, top, width, height, planes);
    if (!yuv || !planes)
        return -EINVAL;

    void* address = NULL;
    const int result = lock(module, handle, usage, left, top, width, height, &address);
    if (result != 0)
        return result;
    if (!address) // The buffer has not been registered.
        return -EINVAL;
    const struct plane_layout layout = yuv_layout(yuv->numbers.width, yuv->numbers.height);
    *planes = (struct ycbcr){.y = address,
                             .cb = (char*)address + layout.u,
                             .cr = (char*)address + layout.v,
                             .stride = (size_t)layout.stride,
                             .chroma_stride = (size_t)layout.chroma_stride,
                             .chroma_step = 1};
    return 0;
}

static struct allocator_device* original_of(struct allocator_device* device) {
    return ((struct extended_device*)device)->original;
}

static int allocate_bytes(struct allocator_device* allocator, uint64_t bytes, int usage,
                          const struct handle_header** handle) {
    if (bytes > MAX_BYTES)
        return -EINVAL;
    const int rows = ((int)bytes + ROW_BYTES - 1) / ROW_BYTES;
    const struct handle_header* buffer = NULL;
    int stride = 0;
    const int result = allocator->alloc(allocator, ROW_BYTES / 4, rows, FORMAT_RGBA_8888,
                                        usage & ~USAGE_FRAMEBUFFER, &buffer, &stride);
    if (result != 0)
        return result;
    if (!has_numbers(buffer, sizeof(struct software_numbers)) ||
        !has_room_for(&((const struct software_handle*)buffer)->numbers, bytes)) {
        syslog(LOG_ERR, "condroid-bpf: the image's gralloc has handles of an unknown kind, so the "
                        "camera can give neither YUV nor JPEG");
        allocator->free(allocator, buffer);
        return -EINVAL;
    }
    *handle = buffer;
    return 0;
}

static int allocate_blob(struct allocator_device* allocator, int width, int height, int usage,
                         const struct handle_header** handle, int* stride) {
    const int result = allocate_bytes(allocator, (uint64_t)width * (uint64_t)height, usage, handle);
    if (result == 0)
        *stride = width;
    return result;
}

static int allocate_yuv(struct allocator_device* allocator, int width, int height, int usage,
                        const struct handle_header** handle, int* stride) {
    struct yuv_allocation* allocation = malloc(sizeof *allocation);
    if (!allocation)
        return -ENOMEM;
    const struct plane_layout layout = yuv_layout(width, height);
    const struct handle_header* buffer = NULL;
    const int result = allocate_bytes(allocator, layout.size, usage, &buffer);
    if (result != 0) {
        free(allocation);
        return result;
    }
    struct software_handle* backing = (struct software_handle*)buffer;
    allocation->backing = backing;
    allocation->handle = (struct yuv_handle){header_for(sizeof(struct yuv_numbers)),
                                             backing->file,
                                             {backing->numbers, YUV_MAGIC, width, height}};
    *handle = &allocation->handle.header;
    *stride = (int)layout.stride;
    return 0;
}

/// The original is asked first whatever the format, since later ones have BLOB.
static int allocate(struct allocator_device* device, int width, int height, int format, int usage,
                    const struct handle_header** handle, int* stride) {
    struct allocator_device* allocator = original_of(device);
    const int result = allocator->alloc(allocator, width, height, format, usage, handle, stride);
    if (result != -EINVAL || width <= 0 || height <= 0 || !handle || !stride)
        return result;
    switch (format) {
    case FORMAT_BLOB:
        return allocate_blob(allocator, width, height, usage, handle, stride);
    case FORMAT_YUV_420_888:
        return allocate_yuv(allocator, width, height, usage, handle, stride);
    default:
        return result;
    }
}

static int free_buffer(struct allocator_device* device, const struct handle_header* handle) {
    struct allocator_device* allocator = original_of(device);
    struct yuv_allocation* allocation = (struct yuv_allocation*)as_yuv(handle);
    if (!allocation)
        return allocator->free(allocator, handle);
    struct software_handle* backing = allocation->backing;
    backing->numbers = allocation->handle.numbers.software;
    free(allocation);
    return allocator->free(allocator, &backing->header);
}

static void dump(struct allocator_device* device, char* text, int size) {
    original_of(device)->dump(original_of(device), text, size);
}

static int close_device(struct hal_device* device) {
    struct hal_device* inner = &original_of((struct allocator_device*)device)->common;
    free(device);
    return inner->close(inner);
}

static int open_device(const struct gralloc_module* module, const char* name,
                       struct hal_device** device) {
    const int result = original->common.methods->open(original, name, device);
    if (result != 0 || strcmp(name, ALLOCATOR_DEVICE) != 0)
        return result;

    struct allocator_device* inner = (struct allocator_device*)*device;
    struct extended_device* extended = malloc(sizeof *extended);
    if (!extended) {
        inner->common.close(&inner->common);
        *device = NULL;
        return -ENOMEM;
    }
    *extended = (struct extended_device){
        {inner->common, allocate, free_buffer, inner->dump ? dump : NULL}, inner};
    extended->device.common.module = module;
    extended->device.common.close = close_device;
    *device = &extended->device.common;
    return 0;
}

/// Returns null, and sets `cause`, if that fails.
static const struct gralloc_module* load_original(const char** cause) {
    Dl_info self;
    char* path = NULL;
    if (!dladdr(&original, &self) ||
        asprintf(&path, "%s" ORIGINAL_GRALLOC_SUFFIX, self.dli_fname) < 0) {
        *cause = "the module cannot tell its own path";
        return NULL;
    }
    void* library = dlopen(path, RTLD_NOW);
    free(path);
    struct gralloc_module* found = library ? dlsym(library, "HMI") : NULL;
    if (found)
        found->common.library = library;
    else
        *cause = dlerror();
    return found;
}

/// Android reads HMI as soon as dlopen() returns.
__attribute__((constructor)) static void extend_original(void) {
    static const struct hal_methods methods = {open_device};
    const char* cause = NULL;
    original = load_original(&cause);
    if (!original) {
        syslog(LOG_ERR,
               "condroid-bpf: cannot load the image's own gralloc: %s; fix: start the container "
               "with the annotation condroid.allocator=own, or with `hook --allocator own`",
               cause);
        return;
    }
    HMI = (struct gralloc_module){.common = original->common,
                                  .register_buffer = register_buffer,
                                  .unregister_buffer = unregister_buffer,
                                  .lock = lock,
                                  .unlock = unlock,
                                  .lock_ycbcr = lock_ycbcr};
    HMI.common.methods = &methods;
}
