// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/video_source.h"

#include "hardware/sources/ffmpeg.h"
#include "hardware/sources/frame_writer.h"
#include "hardware/sources/y4m_header.h"

namespace condroid::hardware {
namespace {

/// ffmpeg examines a stream for seconds, and then waits for a key frame. So it is started again
/// only after a longer silence than the one that is reported.
constexpr std::chrono::seconds max_ffmpeg_silence{30};

/// One run of ffmpeg.
class Playback {
public:
    Playback(const Video& video, LiveFeed& feed, const Listeners& listeners)
        : video_(video), feed_(feed), listeners_(listeners),
          ffmpeg_(video, Ffmpeg::Extent::endless) {}

    /// Returns true at the end of a video that can be played again, and false if nobody listens.
    bool play() {
        const bool has_shown = show_frames();
        if (all_gone_)
            return false;
        if (!ffmpeg_.wait() || !has_shown)
            throw ffmpeg_.failure();
        if (!is_stored())
            throw Error(video_.name() + " has ended", "start the stream again");
        return true;
    }

private:
    /// Returns whether there was any.
    bool show_frames() {
        std::string line;
        for (char byte = 0; byte != '\n' && line.size() < Y4mHeader::max_length; line += byte)
            if (!receive(&byte, 1))
                return false;
        const Y4mHeader header = Y4mHeader::parse(line, video_.name());
        FrameWriter writer(feed_.frames(), header.size, header.shape);
        RateLimit limit;
        Time due{};
        bool has_shown = false;
        while (receive_frame(writer.input())) {
            // A live stream that waited here would fall ever further behind its sender.
            if (!is_stored() && !limit.admits(boot_time()))
                continue;
            writer.convert({header.limited_range, ffmpeg_.read_log().is_bt709});
            if (!wait_until(due))
                break;
            writer.publish();
            feed_.set_fault("");
            has_shown = true;
            // After a delay of a whole frame the video goes on from there, and does not hurry.
            if (const Time now = boot_time(); is_stored())
                due = (now - due < header.period ? due : now) + header.period;
        }
        return has_shown;
    }

    bool is_stored() { return video_.is_file() || ffmpeg_.read_log().is_stored; }

    bool receive_frame(std::span<std::uint8_t> to) {
        std::array<char, y4m_frame_mark.size()> mark{};
        if (!receive(mark.data(), mark.size()))
            return false;
        if (!std::ranges::equal(mark, y4m_frame_mark))
            throw unknown_y4m();
        return receive(to.data(), to.size());
    }

    /// Returns false if the output has ended, or nobody listens.
    bool receive(void* to, std::size_t size) {
        for (std::size_t done = 0; done < size;) {
            const ssize_t count =
                ::read(ffmpeg_.output(), static_cast<char*>(to) + done, size - done);
            if (count < 0 && errno != EAGAIN)
                throw os_error("read from ffmpeg");
            if (count == 0 || (count < 0 && !wait_for_output()))
                return false;
            done += std::max<ssize_t>(count, 0);
        }
        return true;
    }

    bool wait_for_output() {
        for (const Time since = boot_time();;) {
            if (const auto event = wait(ffmpeg_.output(), silence_check);
                event != Listeners::Event::timeout)
                return event == Listeners::Event::input;
            ffmpeg_.read_log();
            if (boot_time() - since >= max_ffmpeg_silence)
                throw ffmpeg_.failure();
            if (boot_time() - since >= max_silence)
                report_fault(feed_, ffmpeg_.failure());
        }
    }

    bool wait_until(Time due) {
        return wait(-1, std::chrono::ceil<std::chrono::milliseconds>(due - boot_time())) !=
               Listeners::Event::all_gone;
    }

    Listeners::Event wait(int input, std::chrono::milliseconds timeout) {
        const auto event = listeners_.wait(input, timeout);
        all_gone_ = event == Listeners::Event::all_gone;
        return event;
    }

    const Video& video_;
    LiveFeed& feed_;
    const Listeners& listeners_;
    Ffmpeg ffmpeg_;
    bool all_gone_ = false;
};

class VideoSource : public Source {
public:
    explicit VideoSource(const std::string& place) : video_(place) {}

    void run(LiveFeed& feed, const Listeners& listeners) override {
        while (Playback(video_, feed, listeners).play()) {
        }
    }

private:
    const Video video_;
};

} // namespace

std::unique_ptr<Source> open_video(const std::string& place) {
    return std::make_unique<VideoSource>(place);
}

} // namespace condroid::hardware
