// SPDX-License-Identifier: Apache-2.0
// What `feed camera` accepts, and what its messages show.
#include "base/file.h"
#include "base/url.h"
#include "hardware/sources/ffmpeg_log.h"
#include "hardware/sources/prepare_feed.h"
#include "tests/pictures/samples.h"

#include <sys/mman.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;

TEST_CASE("a picture is known by its content, and needs no process") {
    const Fd file(::memfd_create("picture", 0));
    write_all(file.get(), make_jpeg({64, 32}), "the picture");
    const std::string path =
        "/proc/" + std::to_string(::getpid()) + "/fd/" + std::to_string(file.get());
    const PreparedFeed feed = prepare_feed({{"camera", path}}, "/");
    CHECK_FALSE(feed.live);
    CHECK(feed.channels == std::set{Channel::back_camera, Channel::front_camera});
    check_corners(view_of(feed.data).frame().value().picture, {64, 32}, sample_colours);

    REQUIRE(::lseek(file.get(), 0, SEEK_SET) == 0);
    REQUIRE(::dup2(file.get(), STDIN_FILENO) == STDIN_FILENO);
    const PreparedFeed piped = prepare_feed({{"camera", "-"}, {"lens", "front"}}, "/");
    CHECK(piped.channels == std::set{Channel::front_camera});
    CHECK(piped.data == feed.data);
}

TEST_CASE("a webcam may be absent, and other sources may not") {
    const PreparedFeed feed = prepare_feed({{"camera", "video999"}}, "/dev");
    CHECK(feed.live);
    CHECK(feed.source.at("camera") == "/dev/video999");
    check_contains(feed.notes.at(0), "does not exist now");
    const auto refusal = [](const FeedSource& source) {
        return refusal_of([&] { prepare_feed(source, "/"); });
    };
    check_contains(refusal({{"camera", "/no/such.png"}}), "cannot open /no/such.png");
    check_contains(refusal({{"camera", "file:///a.mp4"}}), "'file' is not a scheme of a stream");
    check_contains(refusal({{"camera", "-"}, {"loop", "true"}}), "does not apply to a camera");
}

TEST_CASE("no message shows the secrets of a URL") {
    CHECK(is_url("rtsp://host"));
    CHECK_FALSE(is_url("./a://b"));
    const std::string url = "rtsp://ann:p@s s/w?rd@host:554/live?key=1";
    CHECK(shown_url(url) == "rtsp://host:554/live");
    CHECK(without_secrets(url + ": refused", url) == "rtsp://host:554/live: refused");
    CHECK(without_secrets("bad p@s s/w?rd at tcp://bob:x@other?key=1", url) ==
          "bad *** at tcp://other");
}

TEST_CASE("ffmpeg's log") {
    FfmpegLog log;
    log.add("[info] Input #0, mpegts, from 'x':\n[info]   Duration: N/A, start: 1.4\n"
            "[tcp @ 0x1] [error] first\n[fatal] sec");
    CHECK(log.last_error == "first");
    log.add("ond\n[info] Conversion failed!\n[error] " + std::string(9000, 'x') + '\n');
    CHECK(log.last_error == "second");
    CHECK_FALSE(log.is_stored);
    log.add("[info]   Duration: 00:00:01.00, start: 0\n"
            "[info]   Stream #0:0: Video: wrapped_avframe, yuv420p(tv, smpte170m/bt709/bt709)\n");
    CHECK(log.is_stored);
    CHECK_FALSE(log.is_bt709);
    log.add("[info]   Stream #0:0: Video: wrapped_avframe, yuv420p(tv, bt709, progressive)\n");
    CHECK(log.is_bt709);
}
