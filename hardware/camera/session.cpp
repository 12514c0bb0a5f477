// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/session.h"

#include "hardware/camera/test_picture.h"
#include "hardware/hal/wakeup.h"

#include <fcntl.h>

namespace condroid::hardware {
namespace {

using android::ICameraDeviceSession;
using namespace std::chrono_literals;

/// Android allows a flush one second.
constexpr Time flush_timeout = 1s;
constexpr Time fence_timeout = 300ms;
/// An app that asks for no frame for this long has stopped streaming.
constexpr Time longest_pause = 1s;
/// Not every cameraserver disconnects the app of an unplugged camera. It has this long to do so.
constexpr Time disconnect_timeout = 1s;

} // namespace

CameraSession::CameraSession(Camera camera, binder::BinderRef callback)
    : HalObject(ICameraDeviceSession, camera.users.root, camera.users.cameraserver),
      camera_(std::move(camera)), callback_(std::move(callback)) {}

Outcome CameraSession::on_method(std::uint32_t code, binder::Reader& arguments,
                                 binder::Parcel& reply) {
    switch (code) {
    case ICameraDeviceSession["close"]:
        close();
        flush();
        return binder::Exception::none;
    case ICameraDeviceSession["configureStreams"]:
        return configure(arguments, reply);
    case ICameraDeviceSession["constructDefaultRequestSettings"]:
        if (const auto settings = default_settings(camera_.channel, arguments.int32())) {
            write_metadata(reply, *settings);
            return binder::Exception::none;
        }
        return camera_error(CameraError::illegal_argument);
    case ICameraDeviceSession["flush"]:
        return flush() ? binder::Exception::none : camera_error(CameraError::internal);
    case ICameraDeviceSession["getCaptureRequestMetadataQueue"]:
    case ICameraDeviceSession["getCaptureResultMetadataQueue"]:
        write_absent_queue(reply);
        return binder::Exception::none;
    case ICameraDeviceSession["isReconfigurationRequired"]:
        reply.boolean(false);
        return binder::Exception::none;
    case ICameraDeviceSession["processCaptureRequest"]:
        return accept_requests(arguments, reply);
    case ICameraDeviceSession["switchToOffline"]:
        return camera_error(CameraError::illegal_argument);
    default:
        return binder::Exception::none;
    }
}

// cameraserver does not send the buffers of a stream again that it has kept.
Outcome CameraSession::configure(binder::Reader& arguments, binder::Parcel& reply) {
    const auto wanted = read_supported_streams(arguments);
    if (!wanted)
        return camera_error(CameraError::illegal_argument);
    const std::lock_guard lock(mutex_);
    if (is_closed_)
        return camera_error(CameraError::internal);
    auto earlier = std::exchange(streams_, {});
    reply.word(static_cast<std::uint32_t>(wanted->size()));
    for (const Stream& stream : *wanted) {
        ConfiguredStream& kept = earlier[stream.id];
        streams_[stream.id] = kept.renderer && kept.renderer->stream() == stream
                                  ? std::move(kept)
                                  : ConfiguredStream{std::make_shared<Renderer>(stream)};
        stream.write_answer(reply);
    }
    return binder::Exception::none;
}

Outcome CameraSession::accept_requests(binder::Reader& arguments, binder::Parcel& reply) {
    std::vector<CaptureRequest> requests;
    std::vector<BufferId> freed;
    arguments.array(max_waiting, [&] { requests.push_back(CaptureRequest::read(arguments)); });
    arguments.array(max_buffers * (max_jpeg_streams + max_other_streams), [&] {
        read_parcelable(arguments, [&] {
            freed.push_back(BufferId{arguments.int32(), arguments.int64()});
        });
    });
    if (!arguments.ok())
        return camera_error(CameraError::illegal_argument);

    const std::lock_guard lock(mutex_);
    for (const auto& [stream, buffer] : freed)
        if (const auto known = streams_.find(stream); known != streams_.end())
            known->second.buffers.erase(buffer);
    const bool was_idle = waiting_.empty();
    std::size_t accepted = 0;
    while (accepted < requests.size() && accept(requests[accepted]))
        ++accepted;
    if (was_idle)
        has_work_.notify_one();
    reply.word(static_cast<std::uint32_t>(accepted));
    return accepted > 0 ? binder::Exception::none : camera_error(CameraError::illegal_argument);
}

bool CameraSession::accept(const CaptureRequest& request) {
    if (is_closed_ || request.is_unsupported || request.outputs.empty() ||
        unfinished_ == max_waiting)
        return false;
    Capture capture{request.frame, last_settings_};
    if (!request.settings.empty()) {
        auto settings = CaptureSettings::parse(camera_.channel, request.settings);
        capture.settings =
            settings ? std::make_shared<CaptureSettings>(std::move(*settings)) : nullptr;
    }
    if (!capture.settings)
        return false;
    for (const CaptureRequest::Output& wanted : request.outputs) {
        std::optional<Capture::Output> output = output_for(wanted);
        if (!output)
            return false;
        capture.outputs.push_back(std::move(*output));
    }
    last_settings_ = capture.settings;
    waiting_.push_back(std::move(capture));
    ++unfinished_;
    set_streaming(!is_unplugged_);
    return true;
}

std::optional<CameraSession::Capture::Output>
CameraSession::output_for(const CaptureRequest::Output& wanted) {
    const auto stream = streams_.find(wanted.id.first);
    if (stream == streams_.end() || wanted.fence.descriptors.size() > 1)
        return std::nullopt;
    auto& [renderer, buffers] = stream->second;
    if (!wanted.handle.descriptors.empty() && buffers.size() < max_buffers) {
        std::optional<GrallocBuffer> mapped = renderer->map(wanted.handle);
        buffers[wanted.id.second] =
            mapped ? std::make_shared<GrallocBuffer>(std::move(*mapped)) : nullptr;
        if (!GrallocBuffer::is_of_known_allocator(wanted.handle))
            camera_.inputs.note_unknown_buffers();
    }
    const auto buffer = buffers.find(wanted.id.second);
    if (buffer == buffers.end())
        return std::nullopt;
    Fd fence;
    for (const int descriptor : wanted.fence.descriptors)
        if (fence.reset(::fcntl(descriptor, F_DUPFD_CLOEXEC, 0)); !fence)
            return std::nullopt;
    return Capture::Output{wanted.id, renderer, buffer->second, std::move(fence)};
}

void CameraSession::set_streaming(bool streaming) {
    if (streaming == streaming_since_.has_value())
        return;
    streaming_since_ = streaming ? std::optional(boot_time()) : std::nullopt;
    camera_.inputs.set_listening(camera_.channel, streaming);
}

bool CameraSession::flush() {
    std::unique_lock lock(mutex_);
    for (Capture& capture : waiting_)
        capture.is_cancelled = true;
    has_work_.notify_one();
    return is_drained_.wait_for(lock, flush_timeout, [&] { return unfinished_ == 0; });
}

void CameraSession::unplug() {
    const std::lock_guard lock(mutex_);
    if (!std::exchange(is_unplugged_, true))
        give_up_at_ = boot_time() + disconnect_timeout;
    set_streaming(false);
}

bool CameraSession::must_give_up(Time now) {
    if (is_closed_ || !give_up_at_ || now < *give_up_at_)
        return false;
    give_up_at_.reset();
    return true;
}

void CameraSession::close() {
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
    streams_.clear();
    set_streaming(false);
    has_work_.notify_one();
}

void CameraSession::run() {
    const binder::DeathWatch watch = callback_->on_death(
        [self = std::static_pointer_cast<CameraSession>(shared_from_this())] { self->close(); });
    std::unique_lock lock(mutex_);
    for (Time due{}; !is_closed_ || !waiting_.empty();) {
        if (waiting_.empty() && !streaming_since_) {
            has_work_.wait(lock);
        } else if (waiting_.empty()) {
            if (!has_work_.wait_for(lock, longest_pause,
                                    [&] { return is_closed_ || !waiting_.empty(); }))
                set_streaming(false);
        } else if (const Time now = boot_time();
                   now < due && !is_closed_ && !waiting_.front().is_cancelled) {
            has_work_.wait_for(lock, due - now);
        } else {
            Capture capture = std::move(waiting_.front());
            waiting_.pop_front();
            const Time duration = capture.settings->frame_duration();
            due = (now - due < duration ? std::min(due, now) : now) + duration;
            const std::optional<Time> since =
                capture.is_cancelled ? std::nullopt : streaming_since_;
            const bool gives_up = !capture.is_cancelled && must_give_up(now);
            lock.unlock();
            since ? complete(capture, *since) : fail(capture);
            if (gives_up)
                send_device_error(*callback_);
            capture.outputs.clear();
            lock.lock();
            if (--unfinished_ == 0)
                is_drained_.notify_all();
        }
    }
    test_picture_.reset();
}

// The numbers only have to differ from each other, since no feed was given at time 0.
Scene CameraSession::with_picture(Scene scene) {
    static constexpr std::array<std::uint8_t, 6> black{0, 0, 0, 0, 128, 128};
    if (scene.kind == Scene::Kind::no_frame_yet)
        scene.frame = {{{2, 2}, black.data()}, 1};
    if (scene.kind == Scene::Kind::no_feed) {
        if (!test_picture_)
            test_picture_ = make_test_picture(camera_.container_name, name_of(camera_.channel));
        scene.frame = {test_picture_->view(), 2};
    }
    return scene;
}

// A source waits for no reader, so it may have written over the frame of one that was held up.
bool CameraSession::fill(const Capture::Output& output, const CaptureSettings& settings,
                         Scene& scene, Time since) {
    constexpr int max_attempts = 3;
    for (int attempt = 1; scene.kind != Scene::Kind::unplugged; ++attempt) {
        const bool is_filled = output.renderer->fill(*output.buffer, scene, settings);
        if (!is_filled || scene.frame.at == Time())
            return is_filled;
        Scene later = with_picture(camera_.inputs.scene(camera_.channel, since));
        if (later.kind != Scene::Kind::unplugged &&
            (later.frame.number < scene.frame.number + frame_slots - 1 || attempt == max_attempts))
            return true;
        scene = std::move(later);
    }
    return false;
}

void CameraSession::complete(Capture& capture, Time since) {
    // The fences come first, so that nothing waits between the choice of a frame and its copy.
    const Time deadline = boot_time() + fence_timeout;
    for (Capture::Output& output : capture.outputs)
        if (output.fence &&
            await_descriptor(output.fence.get(), POLLIN, std::max(deadline - boot_time(), 1ns)))
            output.fence.reset();
    Scene scene = with_picture(camera_.inputs.scene(camera_.channel, since));
    if (scene.kind == Scene::Kind::unplugged)
        return fail(capture);

    const Time timestamp = boot_time();
    std::vector<ReturnedBuffer> buffers;
    buffers.reserve(capture.outputs.size());
    for (const Capture::Output& output : capture.outputs)
        buffers.push_back(
            {output.id,
             output.buffer && !output.fence && fill(output, *capture.settings, scene, since),
             output.fence.get()});
    send_shutter(*callback_, capture.frame, timestamp);
    for (const ReturnedBuffer& buffer : buffers)
        if (!buffer.is_filled)
            send_capture_error(*callback_, capture.frame, buffer.id.first);
    if (send_result(*callback_, capture.frame, capture.settings->result(timestamp), buffers) &&
        std::ranges::any_of(buffers, &ReturnedBuffer::is_filled))
        camera_.inputs.count_delivered(camera_.channel);
}

void CameraSession::fail(const Capture& capture) {
    std::vector<ReturnedBuffer> buffers;
    buffers.reserve(capture.outputs.size());
    for (const Capture::Output& output : capture.outputs)
        buffers.push_back({output.id, false, output.fence.get()});
    send_capture_error(*callback_, capture.frame, std::nullopt);
    send_result(*callback_, capture.frame, {}, buffers);
}

} // namespace condroid::hardware
