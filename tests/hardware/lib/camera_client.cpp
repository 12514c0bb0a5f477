// SPDX-License-Identifier: Apache-2.0
#include "tests/hardware/lib/camera_client.h"

#include <algorithm>
#include <cstring>
#include <sys/mman.h>
#include <thread>

namespace condroid::test {
namespace {

using namespace binder;

Parcel to_interface(const std::string& name) {
    Parcel parcel;
    parcel.token(android_14, "android.hardware.camera." + name);
    return parcel;
}

void write_handle(Request& request, int fd = -1, const std::vector<std::int32_t>& numbers = {}) {
    Parcel& parcel = request.parcel;
    parcel.parcelable([&] {
        parcel.word(fd >= 0);
        if (fd >= 0) {
            parcel.word(1).word(0);
            request.descriptor(fd);
        }
        parcel.word(numbers.size());
        for (const std::int32_t number : numbers)
            parcel.int32(number);
    });
}

void write_stream_buffer(Request& request, std::int32_t stream, Buffer* buffer, int fence) {
    request.parcel.parcelable([&] {
        request.parcel.int32(stream).int64(buffer != nullptr);
        if (buffer && !std::exchange(buffer->was_sent, true))
            write_handle(request, buffer->file.get(), buffer->numbers);
        else
            write_handle(request);
        request.parcel.word(0);
        write_handle(request, fence);
        write_handle(request);
    });
}

std::span<const std::byte> read_bytes_of_metadata(Reader& data) {
    std::span<const std::byte> bytes;
    data.parcelable([&] { bytes = data.bytes(data.word()); });
    return bytes;
}

void read_notice(Reader& data, std::map<std::int32_t, Result>& unfinished) {
    data.word();
    const bool is_shutter = data.word() == 1;
    data.parcelable([&] {
        Result& result = unfinished[data.int32()];
        if (is_shutter) {
            result.shutter = data.int64();
        } else {
            data.word();
            result.errors.push_back(data.int32());
        }
    });
}

Result read_result(Reader& data, std::map<std::int32_t, Result>& unfinished) {
    Result result;
    data.parcelable([&] {
        const std::int32_t frame = data.int32();
        result = unfinished[frame];
        unfinished.erase(frame);
        result.frame = frame;
        data.int64();
        result.has_metadata = !read_bytes_of_metadata(data).empty();
        data.array(8, [&] {
            data.parcelable([&] {
                data.bytes(12);
                data.parcelable([] {});
                result.filled.push_back(data.word() == 0);
                data.parcelable([] {});
                data.parcelable([&] { result.fences += data.word(); });
            });
        });
    });
    return result;
}

} // namespace

Buffer::Buffer(const StreamWish& stream)
    : shape(stream), file(::memfd_create("gralloc-buffer", MFD_CLOEXEC)),
      stride_(shape.format == yuv ? (shape.width + 15) & ~15 : 4 * shape.width),
      size_(shape.format == jpeg
                ? jpeg_bytes
                : std::size_t{shape.format == yuv ? 2U : 1U} * stride_ * shape.height) {
    numbers = {0x3141592, 0, static_cast<std::int32_t>(size_), 0, 0, 0, 0, 0};
    if (shape.format == yuv)
        numbers.insert(numbers.end(), {0x59555631, shape.width, shape.height});
    if (::ftruncate(file.get(), static_cast<off_t>(size_)) < 0)
        throw std::runtime_error("no memory for a buffer");
    memory_ =
        static_cast<std::uint8_t*>(::mmap(nullptr, size_, PROT_READ, MAP_SHARED, file.get(), 0));
}

Buffer::~Buffer() {
    ::munmap(memory_, size_);
}

std::uint8_t Buffer::at(int x, int y) const {
    return memory_[y * stride_ + x * (shape.format == yuv ? 1 : 4)];
}

std::string Buffer::as_file() const {
    if (shape.format == jpeg) {
        std::array<std::uint32_t, 2> blob{};
        std::memcpy(blob.data(), memory_ + size_ - sizeof blob, sizeof blob);
        return {memory_, memory_ + (blob[0] == 0xff && blob[1] < size_ ? blob[1] : 0)};
    }
    const bool is_grey = shape.format == yuv;
    std::string text = (is_grey ? "P5 " : "P6 ") + std::to_string(shape.width) + ' ' +
                       std::to_string(shape.height) + " 255\n";
    for (std::ptrdiff_t y = 0; y < shape.height; ++y) {
        const char* row = reinterpret_cast<const char*>(memory_ + y * stride_);
        if (is_grey)
            text.append(row, shape.width);
        for (std::ptrdiff_t x = 0; !is_grey && x < shape.width; ++x)
            text.append(row + 4 * x, 3);
    }
    return text;
}

std::int32_t camera_error_of(Reply& reply) {
    const Exception exception = reply.exception();
    if (exception == Exception::service_specific)
        return reply.int32();
    return exception == Exception::none && reply.ok() ? 0 : -1;
}

CameraClient::CameraClient(BinderRef provider) : provider_(std::move(provider)) {
    const BinderRef callback = make_object("", [shared = shared_](Call& call, Parcel& reply) {
        const std::lock_guard lock(shared->mutex);
        if (call.code == 1 &&
            call.data.token(android_14, "android.hardware.camera.provider.ICameraProviderCallback"))
            shared->changes.push_back(
                Change{call.data.string(), call.data.boolean(), std::chrono::steady_clock::now()});
        reply.no_exception();
        return call.data.status();
    });
    provider_->call(1, to_interface("provider.ICameraProvider").binder(android_14, callback));
}

std::vector<std::string> CameraClient::list() {
    Reply reply = provider_->call(3, to_interface("provider.ICameraProvider"));
    std::vector<std::string> names;
    reply.exception();
    reply.array(8, [&] { names.push_back(reply.string()); });
    return names;
}

std::vector<CameraClient::Change> CameraClient::changes() const {
    const std::lock_guard lock(shared_->mutex);
    return shared_->changes;
}

// Such an error names no frame that is in flight, so no result takes it away.
bool CameraClient::has_device_error() const {
    const std::lock_guard lock(shared_->mutex);
    return std::ranges::any_of(shared_->unfinished, [](const auto& entry) {
        return std::ranges::count(entry.second.errors, 1) > 0;
    });
}

std::int32_t CameraClient::open(const std::string& name) {
    Reply found = provider_->call(4, to_interface("provider.ICameraProvider").string(name));
    if (const std::int32_t error = camera_error_of(found))
        return error;
    const BinderRef callback = make_object("", [shared = shared_](Call& call, Parcel& reply) {
        while (shared->hangs)
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        const std::lock_guard lock(shared->mutex);
        call.data.token(android_14, "android.hardware.camera.device.ICameraDeviceCallback");
        call.data.array(8, [&] {
            if (call.code == 1)
                read_notice(call.data, shared->unfinished);
            else
                shared->results.push_back(read_result(call.data, shared->unfinished));
        });
        shared->has_result.notify_all();
        reply.no_exception();
        return call.data.status();
    });
    Reply opened = found.binder(android_14.release)
                       ->call(5, to_interface("device.ICameraDevice").binder(android_14, callback));
    if (const std::int32_t error = camera_error_of(opened))
        return error;
    session = opened.binder(android_14.release);

    constexpr std::int32_t preview_template = 1;
    Reply defaults = session->call(3, to_session().parcel.int32(preview_template));
    const std::int32_t error = camera_error_of(defaults);
    const auto bytes = read_bytes_of_metadata(defaults);
    settings.assign(bytes.begin(), bytes.end());
    return error;
}

Request CameraClient::to_session() const {
    Request request(session);
    request.parcel = to_interface("device.ICameraDeviceSession");
    return request;
}

Request CameraClient::configure_request(const std::vector<StreamWish>& streams) const {
    Request request = to_session();
    Parcel& parcel = request.parcel;
    parcel.parcelable([&] {
        parcel.word(streams.size());
        for (std::int32_t id = first_stream_; const StreamWish& stream : streams)
            parcel.parcelable([&] {
                const bool is_jpeg = stream.format == jpeg;
                parcel.int32(id++).word(0).int32(stream.width).int32(stream.height);
                parcel.int32(stream.format)
                    .int64(3)
                    .word(is_jpeg ? 0x8c20000 : 0)
                    .word(0)
                    .string("");
                parcel.int32(is_jpeg ? Buffer::jpeg_bytes : 0).int32(-1).word(0).int64(1).int64(0);
            });
        parcel.word(0).parcelable([&] { parcel.word(0); }).word(1).word(0);
    });
    return request;
}

std::int32_t CameraClient::configure(const std::vector<StreamWish>& streams) {
    const std::int32_t earlier = std::exchange(first_stream_, first_stream_ + 8);
    Reply reply = session->call(2, configure_request(streams).parcel);
    if (const std::int32_t error = camera_error_of(reply)) {
        first_stream_ = earlier;
        return error;
    }
    buffers.clear();
    reply.array(streams.size(), [&] {
        reply.parcelable([&] {
            StreamWish given = streams.at(reply.int32() - first_stream_);
            given.format = reply.int32();
            buffers.emplace_back(given);
        });
    });
    return reply.ok() && buffers.size() == streams.size() ? 0 : -1;
}

Request CameraClient::capture_request(int fence) {
    Request request = to_session();
    Parcel& parcel = request.parcel;
    parcel.word(1).parcelable([&] {
        parcel.int32(next_frame_++).int64(0);
        parcel.parcelable([&] { parcel.word(settings.size()).bytes(settings); });
        write_stream_buffer(request, -1, nullptr, -1);
        parcel.word(0).word(0).word(buffers.size());
        for (std::int32_t stream = first_stream_; Buffer & buffer : buffers)
            write_stream_buffer(request, stream++, &buffer, fence);
        parcel.word(0);
    });
    parcel.word(0);
    settings.clear();
    return request;
}

std::int32_t CameraClient::request(int fence) {
    Reply reply = session->call(8, capture_request(fence).parcel);
    return camera_error_of(reply);
}

std::int32_t CameraClient::flush() {
    Reply reply = session->call(4, to_session().parcel);
    return camera_error_of(reply);
}

void CameraClient::close() {
    if (session)
        session->call(1, to_session().parcel);
}

std::optional<Result> CameraClient::next(std::chrono::milliseconds timeout) {
    std::unique_lock lock(shared_->mutex);
    if (!shared_->has_result.wait_for(lock, timeout, [&] { return !shared_->results.empty(); }))
        return std::nullopt;
    Result result = std::move(shared_->results.front());
    shared_->results.pop_front();
    return result;
}

Result CameraClient::capture() {
    if (request() == 0)
        if (auto result = next(std::chrono::seconds(30)))
            return std::move(*result);
    throw std::runtime_error("a capture was not completed");
}

} // namespace condroid::test
