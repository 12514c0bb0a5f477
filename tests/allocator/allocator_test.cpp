// SPDX-License-Identifier: Apache-2.0
// The module over a fake gralloc, and the worker's view of their buffers.
#include "base/fd.h"
#include "hardware/allocator/gralloc_abi.h"
#include "hardware/allocator/gralloc_buffer.h"
#include "hardware/allocator/original_path.h"

#include <climits>
#include <cstring>
#include <dlfcn.h>
#include <doctest/doctest.h>
#include <fcntl.h>
#include <random>
#include <stdexcept>
#include <unistd.h>

using namespace condroid::hardware;

namespace {

constexpr int rgb = 0x3;
constexpr int yv12 = static_cast<int>(PixelFormat::yv12);

const gralloc_module* load(const char* path) {
    void* library = ::dlopen(path, RTLD_NOW);
    REQUIRE_MESSAGE(library, ::dlerror());
    return static_cast<gralloc_module*>(::dlsym(library, "HMI"));
}
const gralloc_module* extended() {
    return load(MODULE_PATH);
}
const gralloc_module* original() {
    return load(MODULE_PATH ORIGINAL_GRALLOC_SUFFIX);
}

/// A handle as another process gets it: a copy, with a descriptor of its own.
struct Received {
    Received() = default;
    explicit Received(const handle_header* sent)
        : words(reinterpret_cast<const int*>(sent),
                reinterpret_cast<const int*>(sent) + 4 + sent->numbers),
          file(::dup(words[3])) {
        words[3] = file.get();
    }

    const handle_header* handle() const {
        return reinterpret_cast<const handle_header*>(words.data());
    }
    NativeHandle in_worker() const { return {{words[3]}, {words.begin() + 4, words.end()}}; }

    std::vector<int> words;
    condroid::Fd file;
};

struct Allocation {
    int result = 0;
    int stride = -1;
    Received buffer;
};

/// As Android's allocator service does, this frees the buffer once it has sent it.
Allocation allocate(const gralloc_module* module, Size size, int format) {
    hal_device* opened = nullptr;
    REQUIRE(module->common.methods->open(module, ALLOCATOR_DEVICE, &opened) == 0);
    CHECK(opened->module == module);
    auto* device = reinterpret_cast<allocator_device*>(opened);
    CHECK(!device->dump);
    Allocation made;
    const handle_header* handle = nullptr;
    made.result =
        device->alloc(device, size.width, size.height, format, 0x33, &handle, &made.stride);
    if (made.result == 0) {
        made.buffer = Received(handle);
        CHECK(device->free(device, handle) == 0);
    }
    CHECK(opened->close(opened) == 0);
    return made;
}

/// A buffer as an app has it.
struct Imported {
    explicit Imported(const Received& sent) : own(sent.handle()) {
        REQUIRE(module->register_buffer(module, own.handle()) == 0);
    }
    ~Imported() { CHECK(module->unregister_buffer(module, own.handle()) == 0); }

    const std::uint8_t* bytes() const {
        void* address = nullptr;
        REQUIRE(module->lock(module, own.handle(), 3, 0, 0, 1, 1, &address) == 0);
        CHECK(module->unlock(module, own.handle()) == 0);
        return static_cast<std::uint8_t*>(address);
    }
    int lock_planes(ycbcr& planes) const {
        return module->lock_ycbcr(module, own.handle(), 3, 0, 0, 1, 1, &planes);
    }

    const gralloc_module* module = extended();
    Received own;
};

GrallocBuffer map_in_worker(const NativeHandle& handle, PixelFormat format, Size size) {
    if (auto buffer = GrallocBuffer::map(handle, format, size))
        return std::move(*buffer);
    throw std::runtime_error("the worker cannot map the buffer");
}

void fill(std::uint8_t* plane, int stride, Size size, char value) {
    for (int row = 0; row < size.height; ++row)
        std::memset(plane + row * stride, value, size.width);
}

bool is_filled(const void* plane, std::size_t stride, Size size, char value) {
    const std::string expected(size.width, value);
    for (int row = 0; row < size.height; ++row)
        if (std::memcmp(static_cast<const char*>(plane) + row * stride, expected.data(),
                        expected.size()) != 0)
            return false;
    return true;
}

bool lies_within(const Mapping& memory, const std::uint8_t* plane, std::int64_t stride,
                 std::int64_t row_bytes, std::int64_t rows) {
    const std::int64_t start = plane - &memory.as<std::uint8_t>();
    return start >= 0 && stride >= row_bytes &&
           start + stride * (rows - 1) + row_bytes <= std::ssize(memory.bytes());
}

} // namespace

TEST_CASE("the module describes itself as the original does, and leaves the framebuffer to it") {
    hal_module ours = extended()->common;
    ours.methods = original()->common.methods;
    CHECK(std::memcmp(&ours, &original()->common, sizeof ours) == 0);

    hal_device* device = nullptr;
    CHECK(extended()->common.methods->open(extended(), "other", &device) == -EINVAL);
    REQUIRE(extended()->common.methods->open(extended(), "fb0", &device) == 0);
    CHECK(device->module == original());
    CHECK(device->close(device) == 0);
}

TEST_CASE("Android refuses a module whose original is missing") {
    CHECK(std::string(load(LONE_MODULE_PATH)->common.id) != "gralloc");
}

TEST_CASE("other formats get the original's handles, strides and errors") {
    for (const int format : {int{FORMAT_RGBA_8888}, rgb, yv12, 0x22, 0x11, 0, -1}) {
        CAPTURE(format);
        Allocation ours = allocate(extended(), {333, 77}, format);
        Allocation theirs = allocate(original(), {333, 77}, format);
        CHECK(ours.result == theirs.result);
        CHECK(ours.stride == theirs.stride);
        if (theirs.result != 0)
            continue;
        ycbcr planes{};
        CHECK(Imported(ours.buffer).lock_planes(planes) == -EINVAL);
        // The descriptor and the address differ between any two buffers.
        for (const int word : {3, 8, 9})
            ours.buffer.words[word] = theirs.buffer.words[word];
        CHECK(ours.buffer.words == theirs.buffer.words);
    }
}

TEST_CASE("an app reads the YUV planes that the worker has written") {
    for (const Size size : {Size{1920, 1080}, {176, 144}, {720, 480}, {33, 17}, {1, 1}}) {
        CAPTURE(size.width);
        const Size chroma{(size.width + 1) / 2, (size.height + 1) / 2};
        const Allocation made = allocate(extended(), size, FORMAT_YUV_420_888);
        REQUIRE(made.result == 0);
        const NativeHandle handle = made.buffer.in_worker();
        CHECK(GrallocBuffer::is_of_known_allocator(handle));
        CHECK(!GrallocBuffer::map(handle, PixelFormat::yuv, {size.width + 1, size.height}));
        CHECK(!GrallocBuffer::map(handle, PixelFormat::rgba, {1, 1}));
        const GrallocBuffer buffer = map_in_worker(handle, PixelFormat::yuv, size);
        fill(buffer.data, buffer.stride, size, 'y');
        fill(buffer.u, buffer.chroma_stride, chroma, 'u');
        fill(buffer.v, buffer.chroma_stride, chroma, 'v');

        const Imported app(made.buffer);
        ycbcr planes{};
        REQUIRE(app.lock_planes(planes) == 0);
        CHECK(planes.y == static_cast<const void*>(app.bytes()));
        CHECK(planes.stride == made.stride);
        CHECK(planes.chroma_step == 1);
        CHECK(is_filled(planes.y, planes.stride, size, 'y'));
        CHECK(is_filled(planes.cb, planes.chroma_stride, chroma, 'u'));
        CHECK(is_filled(planes.cr, planes.chroma_stride, chroma, 'v'));
    }
}

TEST_CASE("an app reads the JPEG and the RGBA that the worker has written") {
    struct Case {
        PixelFormat format;
        Size size;
        int pixel_bytes;
    };
    for (const Case& one : {Case{PixelFormat::jpeg, {max_jpeg_bytes, 1}, 1},
                            {PixelFormat::jpeg, {4097, 1}, 1},
                            {PixelFormat::rgba, {333, 77}, 4}}) {
        const Allocation made = allocate(extended(), one.size, static_cast<int>(one.format));
        REQUIRE(made.result == 0);
        const NativeHandle handle = made.buffer.in_worker();
        CHECK(GrallocBuffer::is_of_known_allocator(handle));
        CHECK(!GrallocBuffer::map(handle, one.format, {one.size.width + 16384, one.size.height}));
        CHECK(!GrallocBuffer::map(handle, PixelFormat::yuv, {2, 2}));
        const GrallocBuffer buffer = map_in_worker(handle, one.format, one.size);
        const Size bytes{one.size.width * one.pixel_bytes, one.size.height};
        fill(buffer.data, buffer.stride, bytes, 'x');
        CHECK(is_filled(Imported(made.buffer).bytes(), made.stride * one.pixel_bytes, bytes, 'x'));
    }
}

TEST_CASE("the planes of YV12 lie where Android defines them") {
    const Allocation made = allocate(extended(), {176, 144}, yv12);
    const GrallocBuffer buffer =
        map_in_worker(made.buffer.in_worker(), PixelFormat::yv12, {176, 144});
    CHECK(buffer.stride == made.stride);
    CHECK(buffer.chroma_stride == 96);
    CHECK(buffer.v - buffer.data == 176 * 144);
    CHECK(buffer.u - buffer.v == 96 * 72);
}

TEST_CASE("sizes that no buffer can have are refused") {
    for (const int format : {FORMAT_BLOB, FORMAT_YUV_420_888})
        for (const Size size : {Size{0, 1}, {1, 0}, {-2, -2}, {65536, 65536}, {INT_MAX, INT_MAX}})
            CHECK(allocate(extended(), size, format).result == -EINVAL);
}

TEST_CASE("a file that is shorter than its handle claims is refused, if it tells its size") {
    const Allocation made = allocate(extended(), {64, 64}, FORMAT_RGBA_8888);
    NativeHandle handle = made.buffer.in_worker();
    for (const int size : {4096, 0}) {
        REQUIRE(::ftruncate(handle.descriptors[0], size) == 0);
        CHECK(!GrallocBuffer::map(handle, PixelFormat::rgba, {64, 64}));
    }
    const condroid::Fd like_ashmem(::open("/dev/zero", O_RDWR));
    handle.descriptors = {like_ashmem.get()};
    CHECK(GrallocBuffer::map(handle, PixelFormat::rgba, {64, 64}));
    handle.descriptors.clear();
    CHECK(!GrallocBuffer::map(handle, PixelFormat::rgba, {64, 64}));
    CHECK(!GrallocBuffer::is_of_known_allocator(handle));
}

TEST_CASE("a hostile handle gives nothing, or planes within its file") {
    constexpr std::array edges{INT_MIN, -4096, -1, 0, 1, 2, 47, 64, 4095, 8192, 1 << 30, INT_MAX};
    std::mt19937 random(30);
    const auto edge = [&] { return edges[random() % edges.size()]; };
    for (const PixelFormat format :
         {PixelFormat::rgba, PixelFormat::jpeg, PixelFormat::yuv, PixelFormat::yv12}) {
        const Allocation made = allocate(extended(), {64, 48}, static_cast<int>(format));
        int mapped = 0;
        constexpr int rounds = 3000;
        for (int round = 0; round < rounds; ++round) {
            Received hostile(made.buffer.handle());
            for (unsigned count = random() % 3; count > 0; --count)
                hostile.words[4 + random() % (hostile.words.size() - 4)] = edge();
            if (random() % 8 == 0) {
                hostile.words[2] = static_cast<int>(random() % 14);
                hostile.words.resize(4 + hostile.words[2]);
                hostile.words.shrink_to_fit();
            }
            const Size size = random() % 4 == 0 ? Size{edge(), edge()} : Size{64, 48};

            const gralloc_module* module = extended();
            if (module->register_buffer(module, hostile.handle()) == 0) {
                ycbcr planes{};
                if (module->lock_ycbcr(module, hostile.handle(), 3, 0, 0, 1, 1, &planes) == 0)
                    REQUIRE(hostile.words[7] +
                                (static_cast<char*>(planes.cb) - static_cast<char*>(planes.y)) +
                                planes.chroma_stride * ((hostile.words[14] + 1L) / 2) <=
                            hostile.words[6]);
                REQUIRE(module->unregister_buffer(module, hostile.handle()) == 0);
            }

            const auto buffer = GrallocBuffer::map(hostile.in_worker(), format, size);
            if (!buffer)
                continue;
            ++mapped;
            REQUIRE(lies_within(buffer->memory, buffer->data, buffer->stride,
                                size.width * (format == PixelFormat::rgba ? 4L : 1L), size.height));
            for (const std::uint8_t* plane : {buffer->u, buffer->v})
                REQUIRE((!plane || lies_within(buffer->memory, plane, buffer->chroma_stride,
                                               (size.width + 1) / 2, (size.height + 1) / 2)));
            // Beyond the end of the file, this would raise SIGBUS.
            buffer->memory.bytes().back() = std::byte{1};
        }
        CHECK(mapped > rounds / 10);
        CHECK(mapped < rounds * 9 / 10);
    }
}
