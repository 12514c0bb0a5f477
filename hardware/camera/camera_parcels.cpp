// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/camera_parcels.h"

#include <set>

namespace condroid::hardware {
namespace {

using android::ICameraDeviceCallback;
using binder::Parcel;
using binder::Reader;

constexpr std::size_t max_listed_streams = 32;
constexpr std::int32_t no_stream = -1;
/// A union's tag follows this word, as a parcelable's size does.
constexpr std::uint32_t not_null = 1;

std::span<const std::byte> read_metadata(Reader& data) {
    std::span<const std::byte> bytes;
    read_parcelable(data, [&] { bytes = data.bytes(data.word()); });
    return bytes;
}

CaptureRequest::Output read_stream_buffer(Reader& data) {
    CaptureRequest::Output buffer;
    read_parcelable(data, [&] {
        buffer.id = BufferId{data.int32(), data.int64()};
        buffer.handle = NativeHandle::read(data);
        data.int32(); // The status.
        buffer.fence = NativeHandle::read(data);
    });
    return buffer;
}

void write_handle(Parcel& parcel, int descriptor = -1) {
    parcel.parcelable([&] {
        parcel.word(descriptor >= 0);
        if (descriptor >= 0)
            parcel.word(not_null).boolean(false).descriptor(descriptor);
        parcel.word(0);
    });
}

void write_stream_buffer(Parcel& parcel, const ReturnedBuffer& buffer) {
    parcel.parcelable([&] {
        parcel.int32(buffer.id.first).int64(buffer.id.second);
        write_handle(parcel);
        parcel.boolean(!buffer.is_filled);
        write_handle(parcel);
        write_handle(parcel, buffer.fence);
    });
}

void send_error(binder::Binder& callback, std::int32_t frame, std::int32_t stream,
                std::int32_t code) {
    constexpr std::uint32_t error_tag = 0;
    Parcel request = request_to(ICameraDeviceCallback);
    request.word(1).word(not_null).word(error_tag).parcelable(
        [&] { request.int32(frame).int32(stream).int32(code); });
    call_back(callback, ICameraDeviceCallback["notify"], request);
}

bool is_supported(const Stream& stream) {
    constexpr std::array formats{PixelFormat::rgba, PixelFormat::yuv, PixelFormat::yv12,
                                 PixelFormat::jpeg};
    // Depth maps and other kinds of picture have the same format as JPEG, and another dataspace.
    constexpr std::array<std::int32_t, 3> jpeg_dataspaces{0, 0x101, 0x8c20000};
    return stream.is_plain_output && stream.id >= 0 &&
           std::ranges::count(formats, stream.buffer_format()) > 0 &&
           std::ranges::count(stream_sizes(), stream.size) > 0 &&
           (stream.format != PixelFormat::jpeg ||
            (std::ranges::count(jpeg_dataspaces, stream.dataspace) > 0 &&
             stream.buffer_bytes >= 0 && stream.buffer_bytes <= 2 * max_jpeg_bytes));
}

} // namespace

Stream Stream::read(Reader& data) {
    Stream stream;
    read_parcelable(data, [&] {
        stream.id = data.int32();
        const bool is_input = data.boolean();
        stream.size = {data.int32(), data.int32()};
        stream.format = static_cast<PixelFormat>(data.int32());
        data.int64(); // The consumer's usage.
        stream.dataspace = data.int32();
        const bool is_rotated = data.boolean();
        const bool is_of_physical_camera = !data.string().empty();
        stream.buffer_bytes = data.int32();
        stream.is_plain_output = !is_input && !is_rotated && !is_of_physical_camera;
    });
    return stream;
}

void Stream::write_answer(Parcel& reply) const {
    constexpr std::int64_t cpu_write_often = 0x30;
    constexpr std::int64_t no_consumer_usage = 0;
    reply.parcelable([&] {
        reply.int32(id).int32(static_cast<std::int32_t>(buffer_format()));
        reply.int64(cpu_write_often).int64(no_consumer_usage).int32(pipeline_depth);
        reply.int32(dataspace).string("").boolean(false);
    });
}

std::optional<std::vector<Stream>> read_supported_streams(Reader& data) {
    std::vector<Stream> streams;
    bool is_normal_mode = false;
    read_parcelable(data, [&] {
        data.array(max_listed_streams, [&] { streams.push_back(Stream::read(data)); });
        is_normal_mode = data.int32() == 0;
    });
    std::set<std::int32_t> ids;
    for (const Stream& stream : streams)
        ids.insert(stream.id);
    const std::size_t jpegs = std::ranges::count(streams, PixelFormat::jpeg, &Stream::format);
    if (!data.ok() || !is_normal_mode || streams.empty() || ids.size() != streams.size() ||
        jpegs > max_jpeg_streams || streams.size() - jpegs > max_other_streams ||
        !std::ranges::all_of(streams, is_supported))
        return std::nullopt;
    return streams;
}

CaptureRequest CaptureRequest::read(Reader& data) {
    CaptureRequest request;
    read_parcelable(data, [&] {
        request.frame = data.int32();
        request.is_unsupported = data.int64() != 0;
        request.settings = read_metadata(data);
        request.is_unsupported |= read_stream_buffer(data).id.first != no_stream;
        data.int64(); // The input's width and height.
        data.array(max_jpeg_streams + max_other_streams,
                   [&] { request.outputs.push_back(read_stream_buffer(data)); });
    });
    return request;
}

void write_metadata(Parcel& parcel, std::span<const std::byte> metadata) {
    parcel.parcelable(
        [&] { parcel.word(static_cast<std::uint32_t>(metadata.size())).bytes(metadata); });
}

void write_absent_queue(Parcel& parcel) {
    constexpr std::uint32_t message_size = 1;
    constexpr std::uint32_t is_synchronized = 1;
    parcel.parcelable([&] {
        write_handle(parcel.word(0));
        parcel.word(message_size).word(is_synchronized);
    });
}

void send_shutter(binder::Binder& callback, std::int32_t frame, Time timestamp) {
    constexpr std::uint32_t shutter_tag = 1;
    Parcel request = request_to(ICameraDeviceCallback);
    request.word(1).word(not_null).word(shutter_tag).parcelable([&] {
        request.int32(frame).int64(timestamp.count()).int64(timestamp.count());
    });
    call_back(callback, ICameraDeviceCallback["notify"], request);
}

void send_capture_error(binder::Binder& callback, std::int32_t frame,
                        std::optional<std::int32_t> stream) {
    constexpr std::int32_t of_request = 2;
    constexpr std::int32_t of_buffer = 4;
    send_error(callback, frame, stream.value_or(no_stream), stream ? of_buffer : of_request);
}

void send_device_error(binder::Binder& callback) {
    constexpr std::int32_t of_device = 1;
    send_error(callback, 0, no_stream, of_device);
}

bool send_result(binder::Binder& callback, std::int32_t frame, std::span<const std::byte> metadata,
                 std::span<const ReturnedBuffer> buffers) {
    constexpr std::int64_t bytes_in_queue = 0;
    Parcel request = request_to(ICameraDeviceCallback);
    request.word(1).parcelable([&] {
        write_metadata(request.int32(frame).int64(bytes_in_queue), metadata);
        request.word(static_cast<std::uint32_t>(buffers.size()));
        for (const ReturnedBuffer& buffer : buffers)
            write_stream_buffer(request, buffer);
        write_stream_buffer(request, {{no_stream, 0}, true});
        // This is the one partial result, and there is no physical camera.
        request.int32(metadata.empty() ? 0 : 1).word(0);
    });
    return call_back(callback, ICameraDeviceCallback["processCaptureResult"], request);
}

} // namespace condroid::hardware
