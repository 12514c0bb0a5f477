// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/renderer.h"

#include <condition_variable>
#include <deque>

namespace condroid::hardware {

/// One of a container's two cameras.
struct Camera {
    Channel channel;
    Inputs& inputs;
    Users users;
    /// For the test picture.
    std::string container_name;
};

/// android.hardware.camera.device.ICameraDeviceSession: a camera that an app has open.
///
/// One thread completes the requests in their order, at the frame rate. It calls the container, and
/// so may wait without end; the loopers wait for it only briefly. Every request that was accepted
/// is completed, if need be as failed, since cameraserver aborts otherwise.
class CameraSession final : public HalObject {
public:
    CameraSession(Camera camera, binder::BinderRef callback);

    /// The body of the session's thread. It returns once the session is closed.
    void run();
    /// From now on every request fails, and the feed has one listener less.
    void unplug();
    /// Fails the requests that wait, and lets run() return.
    void close();

private:
    /// More requests than this are refused. cameraserver sends one for each free buffer.
    static constexpr std::size_t max_waiting = 32;
    /// For each stream; a BufferQueue has no more.
    static constexpr std::size_t max_buffers = 64;

    struct ConfiguredStream {
        std::shared_ptr<Renderer> renderer;
        /// A buffer that cannot be filled is null.
        std::map<std::int64_t, std::shared_ptr<const GrallocBuffer>> buffers;
    };

    struct Capture {
        struct Output {
            BufferId id;
            std::shared_ptr<Renderer> renderer;
            std::shared_ptr<const GrallocBuffer> buffer;
            Fd fence;
        };

        std::int32_t frame;
        std::shared_ptr<CaptureSettings> settings;
        std::vector<Output> outputs;
        bool is_cancelled = false;
    };

    Outcome on_method(std::uint32_t code, binder::Reader& arguments,
                      binder::Parcel& reply) override;
    Outcome configure(binder::Reader& arguments, binder::Parcel& reply);
    Outcome accept_requests(binder::Reader& arguments, binder::Parcel& reply);
    /// Returns false if the thread has not completed all requests in time.
    bool flush();
    // The caller of these four holds the lock.
    bool accept(const CaptureRequest& request);
    std::optional<Capture::Output> output_for(const CaptureRequest::Output& wanted);
    void set_streaming(bool streaming);
    /// True at most once.
    bool must_give_up(Time now);

    // These four run on the session's thread, without the lock.
    void complete(Capture& capture, Time since);
    bool fill(const Capture::Output& output, const CaptureSettings& settings, Scene& scene,
              Time since);
    void fail(const Capture& capture);
    Scene with_picture(Scene scene);

    const Camera camera_;
    const binder::BinderRef callback_;
    std::optional<Picture> test_picture_;

    std::mutex mutex_;
    std::condition_variable has_work_;
    std::condition_variable is_drained_;
    std::map<std::int32_t, ConfiguredStream> streams_;
    std::shared_ptr<CaptureSettings> last_settings_;
    std::deque<Capture> waiting_;
    /// Those that wait, and the one that the thread is completing.
    std::size_t unfinished_ = 0;
    /// Since when the app has been asking for frames without a pause.
    std::optional<Time> streaming_since_;
    bool is_unplugged_ = false;
    /// When an app that still asks an unplugged camera for frames is told that it has failed.
    std::optional<Time> give_up_at_;
    bool is_closed_ = false;
};

} // namespace condroid::hardware
