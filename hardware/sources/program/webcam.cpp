// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/webcam.h"

#include "base/file.h"
#include "hardware/sources/frame_writer.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

namespace condroid::hardware {
namespace {

constexpr v4l2_buf_type capture = V4L2_BUF_TYPE_VIDEO_CAPTURE;
constexpr const char* find_webcam =
    "give a webcam's first device; v4l2-ctl --list-devices shows it";

/// Merely to open a device of another kind, such as a watchdog, can have an effect.
Fd open_video_device(const std::string& path) {
    constexpr unsigned video_major = 81;
    const Fd found(::open(path.c_str(), O_PATH | O_CLOEXEC));
    if (const int cause = errno; !found)
        throw os_error("open " + path, cause,
                       means_absent(cause) ? "plug the webcam in, or check the path" : "");
    struct stat status {};
    if (::fstat(found.get(), &status) < 0)
        throw os_error("examine " + path);
    if (!S_ISCHR(status.st_mode) || major(status.st_rdev) != video_major)
        throw Error(path + " is not a device of V4L2", find_webcam);
    return Fd(::open(fmt::format("/proc/self/fd/{}", found.get()).c_str(),
                     O_RDWR | O_NONBLOCK | O_CLOEXEC));
}

v4l2_buffer buffer_numbered(std::uint32_t index = 0) {
    return {.index = index, .type = capture, .memory = V4L2_MEMORY_MMAP};
}

} // namespace

Webcam::Webcam(std::string path) : path_(std::move(path)), device_(open_video_device(path_)) {
    if (!device_)
        throw failure(errno);
}

WebcamFormat Webcam::start() {
    constexpr std::uint32_t needed = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
    v4l2_capability abilities{};
    if (!ask(VIDIOC_QUERYCAP, &abilities) || (abilities.device_caps & needed) != needed)
        throw Error(path_ + " does not capture video as a webcam does", find_webcam);
    const auto mode = best_mode(modes());
    if (!mode)
        throw Error(fmt::format("{} has none of the formats {}", path_, webcam_format_names),
                    find_webcam);

    v4l2_format format{.type = capture};
    format.fmt.pix = {.width = static_cast<std::uint32_t>(mode->size.width),
                      .height = static_cast<std::uint32_t>(mode->size.height),
                      .pixelformat = mode->format,
                      .field = V4L2_FIELD_NONE};
    order(VIDIOC_S_FMT, &format);
    // The driver takes the nearest rate that it has, if it has a choice.
    v4l2_streamparm timing{.type = capture};
    timing.parm.capture.timeperframe = {1, max_frame_rate};
    ask(VIDIOC_S_PARM, &timing);

    const WebcamFormat chosen(format.fmt.pix, path_);
    map_buffers();
    v4l2_buf_type type = capture;
    order(VIDIOC_STREAMON, &type);
    return chosen;
}

// V4L2 states a pixel's height before its width.
Size Webcam::shape_of(Size size) const {
    v4l2_cropcap crop{.type = capture};
    if (!ask(VIDIOC_CROPCAP, &crop))
        return size;
    return with_square_pixels(size, crop.pixelaspect.denominator, crop.pixelaspect.numerator);
}

void Webcam::take_frame(const std::function<void(std::string_view)>& use) {
    std::optional<v4l2_buffer> newest;
    for (std::size_t count = 0; count < buffers_.size(); ++count) {
        v4l2_buffer buffer = buffer_numbered();
        if (::ioctl(device_.get(), VIDIOC_DQBUF, &buffer) < 0) {
            if (errno != EAGAIN)
                throw failure(errno);
            break;
        }
        if (newest)
            order(VIDIOC_QBUF, &*newest);
        newest = buffer;
    }
    if (!newest)
        return;
    const auto& memory = buffers_.at(newest->index);
    const std::string_view whole(memory.get(), memory.get_deleter().size);
    use(whole.substr(0, newest->flags & V4L2_BUF_FLAG_ERROR ? 0 : newest->bytesused));
    order(VIDIOC_QBUF, &*newest);
}

std::vector<WebcamMode> Webcam::modes() const {
    std::vector<WebcamMode> found;
    for (v4l2_fmtdesc format{.type = capture}; ask(VIDIOC_ENUM_FMT, &format); ++format.index)
        for (const Size size : sizes_of(format.pixelformat))
            found.push_back({format.pixelformat, size, rate_of(format.pixelformat, size)});
    return found;
}

/// A driver that lists no single sizes is asked for the largest, and sets the nearest that it has.
std::vector<Size> Webcam::sizes_of(std::uint32_t format) const {
    std::vector<Size> sizes;
    for (v4l2_frmsizeenum size{.pixel_format = format};
         ask(VIDIOC_ENUM_FRAMESIZES, &size) && size.type == V4L2_FRMSIZE_TYPE_DISCRETE;
         ++size.index)
        sizes.push_back(
            {static_cast<int>(size.discrete.width), static_cast<int>(size.discrete.height)});
    if (sizes.empty())
        sizes.push_back(largest_picture);
    return sizes;
}

/// A driver that lists no rates is taken to be fast enough.
double Webcam::rate_of(std::uint32_t format, Size size) const {
    double rate = 0;
    for (v4l2_frmivalenum interval{.pixel_format = format,
                          .width = static_cast<std::uint32_t>(size.width),
                          .height = static_cast<std::uint32_t>(size.height)};
         ask(VIDIOC_ENUM_FRAMEINTERVALS, &interval); ++interval.index) {
        const bool is_range = interval.type != V4L2_FRMIVAL_TYPE_DISCRETE;
        if (const v4l2_fract shortest = is_range ? interval.stepwise.min : interval.discrete;
            shortest.numerator != 0)
            rate = std::max(rate, static_cast<double>(shortest.denominator) / shortest.numerator);
        if (is_range)
            break;
    }
    return rate > 0 ? rate : max_frame_rate;
}

void Webcam::map_buffers() {
    v4l2_requestbuffers request{.count = 4, .type = capture, .memory = V4L2_MEMORY_MMAP};
    order(VIDIOC_REQBUFS, &request);
    for (std::uint32_t index = 0; index < request.count; ++index) {
        v4l2_buffer buffer = buffer_numbered(index);
        order(VIDIOC_QUERYBUF, &buffer);
        void* const start =
            ::mmap(nullptr, buffer.length, PROT_READ, MAP_SHARED, device_.get(), buffer.m.offset);
        if (start == MAP_FAILED)
            throw failure(errno);
        buffers_.emplace_back(static_cast<char*>(start), Unmap{buffer.length});
        order(VIDIOC_QBUF, &buffer);
    }
}

void Webcam::Unmap::operator()(char* start) const {
    ::munmap(start, size);
}

bool Webcam::ask(unsigned long request, void* argument) const {
    if (::ioctl(device_.get(), request, argument) == 0)
        return true;
    if (errno != EINVAL && errno != ENOTTY && errno != ENODATA)
        throw failure(errno);
    return false;
}

void Webcam::order(unsigned long request, void* argument) const {
    if (::ioctl(device_.get(), request, argument) < 0)
        throw failure(errno);
}

Error Webcam::failure(int cause) const {
    if (cause == EBUSY)
        return {path_ + " is busy", "close the program or end the other feed that uses it", cause};
    if (cause == ENODEV || cause == ENXIO)
        return {path_ + " is unplugged", "plug the webcam in again", cause};
    return os_error("capture from " + path_, cause,
                    "plug the webcam in again, and see the kernel's log");
}

} // namespace condroid::hardware
