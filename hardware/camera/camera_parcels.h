// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/metadata/metadata.h"
#include "hardware/hal/hal_object.h"
#include "hardware/hal/message_queue.h"

/// The parcelables of android.hardware.camera.device, at version 1. A later Android adds fields at
/// their ends, which a reader skips.
namespace condroid::hardware {

/// android.hardware.camera.common.Status
enum class CameraError : std::int32_t {
    illegal_argument = 1,
    too_many_cameras = 3,
    not_supported = 4,
    disconnected = 5,
    internal = 6,
};

inline Outcome camera_error(CameraError error) {
    return Outcome(static_cast<std::int32_t>(error));
}

struct Stream {
    static Stream read(binder::Reader& data);
    /// Writes the HalStream that answers it.
    void write_answer(binder::Parcel& reply) const;

    bool operator==(const Stream&) const = default;
    /// The format that its buffers have.
    PixelFormat buffer_format() const {
        return format == PixelFormat::implementation_defined ? PixelFormat::rgba : format;
    }

    std::int32_t id = 0;
    bool is_plain_output = false;
    Size size;
    PixelFormat format{};
    std::int32_t dataspace = 0;
    /// Of a JPEG's buffer.
    std::int32_t buffer_bytes = 0;
};

/// Reads a StreamConfiguration. Returns nothing unless the camera supports it.
std::optional<std::vector<Stream>> read_supported_streams(binder::Reader& data);

/// Which buffer of which stream.
using BufferId = std::pair<std::int32_t, std::int64_t>;

/// A CaptureRequest. The settings and the descriptors belong to the parcel.
struct CaptureRequest {
    struct Output {
        BufferId id;
        /// It is empty if the buffer has been sent before.
        NativeHandle handle;
        NativeHandle fence;
    };

    static CaptureRequest read(binder::Reader& data);

    std::int32_t frame = 0;
    /// It is empty if the settings are those of the request before.
    std::span<const std::byte> settings;
    /// It has an input buffer, or its settings are in a queue.
    bool is_unsupported = false;
    std::vector<Output> outputs;
};

void write_metadata(binder::Parcel& parcel, std::span<const std::byte> metadata);
/// With no queue for metadata, that travels in the parcels.
void write_absent_queue(binder::Parcel& parcel);

struct ReturnedBuffer {
    BufferId id;
    bool is_filled = false;
    /// A fence that has not been waited for, or -1.
    int fence = -1;
};

// These call an ICameraDeviceCallback.
void send_shutter(binder::Binder& callback, std::int32_t frame, Time timestamp);
/// Without a stream, the whole request has failed.
void send_capture_error(binder::Binder& callback, std::int32_t frame,
                        std::optional<std::int32_t> stream);
/// cameraserver then sends no more requests, and tells the app to close the camera.
void send_device_error(binder::Binder& callback);
/// A request that has failed has no metadata.
bool send_result(binder::Binder& callback, std::int32_t frame, std::span<const std::byte> metadata,
                 std::span<const ReturnedBuffer> buffers);

} // namespace condroid::hardware
