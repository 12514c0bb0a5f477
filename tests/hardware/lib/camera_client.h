// SPDX-License-Identifier: Apache-2.0
// A client of the camera HAL, which does what cameraserver does, with buffers as redroid's gralloc
// and our module over it make them.
#pragma once

#include "tests/hardware/lib/clients.h"

#include <condition_variable>
#include <deque>
#include <map>

namespace condroid::test {

enum Format : std::int32_t { rgba = 1, jpeg = 0x21, preview = 0x22, yuv = 0x23 };

struct StreamWish {
    std::int32_t format;
    std::int32_t width;
    std::int32_t height;
};

class Buffer {
public:
    static constexpr std::int32_t jpeg_bytes = 1 << 20;

    explicit Buffer(const StreamWish& stream);
    Buffer(const Buffer&) = delete;
    ~Buffer();

    /// The brightness at a pixel of YUV, or the red of RGBA.
    std::uint8_t at(int x, int y) const;
    /// A JPEG as it is, or else a picture of Netpbm's.
    std::string as_file() const;

    const StreamWish shape;
    const Fd file;
    /// The numbers of its handle. A test may change them before the buffer is first sent.
    std::vector<std::int32_t> numbers;
    bool was_sent = false;

private:
    int stride_;
    std::size_t size_;
    std::uint8_t* memory_;
};

/// What has come back for one request.
struct Result {
    std::int32_t frame = 0;
    std::int64_t shutter = 0;
    std::vector<std::int32_t> errors;
    bool has_metadata = false;
    std::vector<bool> filled;
    std::size_t fences = 0;
};

/// The error of a reply that has a service-specific one, 0 for success, and -1 for anything else.
std::int32_t camera_error_of(binder::Reply& reply);

class CameraClient {
public:
    explicit CameraClient(binder::BinderRef provider);
    CameraClient(const CameraClient&) = delete;
    ~CameraClient() { close(); }

    std::vector<std::string> list();
    /// Each is a camera's name and whether it is present, with the time of CLOCK_MONOTONIC.
    using Change = std::tuple<std::string, bool, std::chrono::steady_clock::time_point>;
    std::vector<Change> changes() const;

    // These return as camera_error_of() does.
    std::int32_t open(const std::string& name);
    /// Makes one buffer for each stream.
    std::int32_t configure(const std::vector<StreamWish>& streams);
    /// Asks for a frame in each buffer. Only the first request has settings, unless `settings` is
    /// changed.
    std::int32_t request(int fence = -1);
    std::int32_t flush();
    void close();

    Request configure_request(const std::vector<StreamWish>& streams) const;
    Request capture_request(int fence = -1);
    /// Returns nothing if the time runs out.
    std::optional<Result> next(std::chrono::milliseconds timeout);
    /// Makes a request, and waits for its result. Throws if that does not come.
    Result capture();
    bool has_device_error() const;
    /// While this is true, no result is taken.
    std::atomic<bool>& hangs() { return shared_->hangs; }

    std::deque<Buffer> buffers;
    std::vector<std::byte> settings;
    binder::BinderRef session;

private:
    struct Shared {
        std::mutex mutex;
        std::condition_variable has_result;
        std::vector<Change> changes;
        std::map<std::int32_t, Result> unfinished;
        std::deque<Result> results;
        std::atomic<bool> hangs;
    };
    Request to_session() const;

    binder::BinderRef provider_;
    std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
    std::int32_t next_frame_ = 0;
    /// Each configuration has new streams.
    std::int32_t first_stream_ = 0;
};

} // namespace condroid::test
