// SPDX-License-Identifier: Apache-2.0
// The processor time of a camera's frames at 1280x720, against that of a copy and of ffmpeg alone.
#include "base/child_process.h"
#include "base/text.h"
#include "hardware/camera/test_picture.h"
#include "hardware/feed/feed_file.h"
#include "policy/hardware_files.h"
#include "policy/policy_store.h"
#include "tests/bench/parts.h"
#include "tests/bench/phones.h"
#include "tests/hardware/lib/camera_client.h"

#include <cstring>
#include <fmt/core.h>
#include <sys/resource.h>

namespace condroid::bench {
namespace {

using namespace std::chrono_literals;

constexpr hardware::Size frame_size{1280, 720};
/// The length of the video that scripts/bench makes.
constexpr auto video_length = 2s;
constexpr double video_frames = 60;

/// Like cameraserver, it keeps three requests in flight.
Phones::Client streaming(test::Format format) {
    return [format](const binder::BinderRef& hal, Phone& phone) {
        test::CameraClient client(hal);
        if (client.open(client.list().at(0)) != 0 ||
            client.configure({{format, frame_size.width, frame_size.height}}) != 0)
            return;
        for (client.request(), client.request(); client.capture().filled.at(0);)
            phone.received += client.buffers[0].at(8, 8) != 0;
    };
}

double time_of_copy(std::size_t bytes) {
    const std::vector<char> from(bytes, 1);
    std::vector<char> to(bytes);
    return sample(10,
                  [&] {
                      std::memcpy(to.data(), from.data(), bytes);
                      asm volatile("" : : "r"(to.data()) : "memory");
                  })
        .mean();
}

/// That of a feed's source and its ffmpeg.
double time_of_sources() {
    const auto text = try_read_file(cgroup_mount() + "/condroid-helpers.0/cpu.stat");
    return text ? 1000 * std::stod(std::string(split(*text, ' ').at(1))) : 0;
}

/// The time of the workers and the source, for each frame that the first container gets.
double time_of_frame(Phones& phones, std::size_t count) {
    const Phone& first = phones.start(count).front();
    const auto total = [&] {
        double sum = time_of_sources();
        for (std::size_t index = 0; index < count; ++index)
            sum += processor_time(phones.worker(index));
        return std::pair(sum, static_cast<double>(first.received));
    };
    std::this_thread::sleep_for(500ms);
    const auto before = total();
    std::this_thread::sleep_for(video_length);
    const auto after = total();
    if (after.second - before.second < video_frames - 2)
        throw std::runtime_error("the camera has not kept up with 30 frames a second");
    return (after.first - before.first) / (after.second - before.second);
}

/// The difference between playing the video twice and once leaves ffmpeg's start out.
double time_of_ffmpeg_alone(const std::string& video, const char* format) {
    const auto play = [&](const char* repeats) {
        const auto children = [] {
            rusage usage{};
            ::getrusage(RUSAGE_CHILDREN, &usage);
            return 1e9 * static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                   1e3 * static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
        };
        const double before = children();
        output_of({find_program("ffmpeg").value(), "-nostdin", "-v", "error", "-stream_loop",
                   repeats, "-i", video, "-pix_fmt", format, "-f", "null", "-"},
                  "install ffmpeg");
        return children() - before;
    };
    play("0"); // The first run also reads ffmpeg's libraries from the disk.
    return (play("1") - play("0")) / video_frames;
}

void report_ratio(Report& report, const std::string& key, const std::string& label, double ours,
                  double baseline) {
    report.figure(key, label, ours);
    report.figure(key + "_percent", "  against the line before that", 100 * ours / baseline, "%");
}

void measure_still(Rig& rig, Report& report, test::Format format) {
    const bool is_yuv = format == test::yuv;
    const std::string name = is_yuv ? "yuv" : "rgba";
    const double copy = time_of_copy(is_yuv ? picture_bytes(frame_size) : 4 * frame_size.pixels());
    report.figure("copy_" + name, "a plain copy of a frame of " + name, copy);

    Phones phones(rig, 1, Hardware::parse("camera"), Hal::camera, streaming(format));
    const std::string still = encode(hardware::make_test_picture("", "").view());
    edit_policy([&](Policy& policy) {
        policy.feed(Channel::back_camera, CONDROID_EVERYONE,
                    make_feed({.data = still}, false, Origin::command));
    });
    report_ratio(report, "still_" + name, "a frame of a still picture, as " + name,
                 time_of_frame(phones, 1), copy);
}

} // namespace

void measure_camera(Rig& rig, Report& report) {
    measure_still(rig, report, test::yuv);
    measure_still(rig, report, test::preview);
    const char* video = std::getenv("CONDROID_VIDEO");
    if (!video)
        return report.skipped("video", "CONDROID_VIDEO names no video");

    report.figure("ffmpeg_decoding", "a frame of the video, which ffmpeg only decodes",
                  time_of_ffmpeg_alone(video, "yuv420p"));
    const double alone = time_of_ffmpeg_alone(video, "yuvj420p");
    report.figure("ffmpeg_frame", "the same, and converts to the camera's full range", alone);
    Phones phones(rig, 10, Hardware::parse("camera"), Hal::camera, streaming(test::yuv));
    Phones::feed({{"camera", video}});
    report_ratio(report, "video_1", "a frame of the video into one container",
                 time_of_frame(phones, 1), alone);
    report.figure("ffmpeg_frame_10", "a frame in ten such ffmpeg", 10 * alone);
    report_ratio(report, "video_10", "a frame of the video into ten containers",
                 time_of_frame(phones, 10), 10 * alone);
}

} // namespace condroid::bench
