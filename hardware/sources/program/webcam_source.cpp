// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/webcam_source.h"

#include "hardware/sources/frame_writer.h"
#include "hardware/sources/program/webcam.h"

namespace condroid::hardware {
namespace {

class WebcamSource : public Source {
public:
    explicit WebcamSource(const std::string& path) : webcam_(path) {}

    void run(LiveFeed& feed, const Listeners& listeners) override {
        const WebcamFormat format = webcam_.start();
        FrameWriter writer(feed.frames(), format.size(), webcam_.shape_of(format.size()));
        RateLimit limit;
        Time shown_at = boot_time();
        std::string damage;
        const auto show = [&](std::string_view frame) {
            if (!limit.admits(boot_time()))
                return;
            try {
                format.unpack(frame, writer.input());
            } catch (const Error& error) {
                damage = error.what();
                return;
            }
            writer.convert(format.colours());
            writer.publish();
            feed.set_fault("");
            shown_at = boot_time();
            damage.clear();
        };
        // A driver need not wake its reader when it is unplugged, so it is asked after a timeout
        // too.
        while (listeners.wait(webcam_.descriptor(), silence_check) != Listeners::Event::all_gone) {
            webcam_.take_frame(show);
            if (boot_time() - shown_at >= max_silence)
                throw Error(webcam_.path() + " gives no picture" +
                                (damage.empty() ? "" : ", since " + damage),
                            "check the webcam's cable and its privacy switch");
        }
    }

private:
    Webcam webcam_;
};

} // namespace

std::unique_ptr<Source> open_webcam(const std::string& path) {
    return std::make_unique<WebcamSource>(path);
}

} // namespace condroid::hardware
