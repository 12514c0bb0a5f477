// SPDX-License-Identifier: Apache-2.0
// The way of a frame from a webcam or from ffmpeg into a feed.
#include "hardware/pictures/sizes.h"
#include "hardware/sources/frame_writer.h"
#include "hardware/sources/webcam_format.h"
#include "hardware/sources/y4m_header.h"
#include "tests/pictures/samples.h"

#include <set>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;
using namespace std::chrono_literals;

TEST_CASE("fitted() keeps the shape, and fills one side of the frame") {
    CHECK(fitted({4000, 3000}, largest_picture) == Size{1440, 1080});
    CHECK(fitted({16384, 1}, largest_picture) == Size{1920, 2});
    CHECK(size_in_feed({3000, 4000}) == Size{1080, 1440});
    std::mt19937 random(1);
    const auto up_to = [&](int most) { return static_cast<int>(1 + random() % most); };
    for (int round = 0; round < 5000; ++round) {
        const Size own{up_to(max_source_side), up_to(round % 2 ? 40 : max_source_side)};
        const Size frame{2 * up_to(960), 2 * up_to(540)};
        const Size size = fitted(own, frame);
        CHECK((is_picture_size(size) && size.width <= frame.width && size.height <= frame.height));
        CHECK((size.width == frame.width || size.height == frame.height));
        CHECK(std::abs(size.width * own.height - size.height * own.width) <=
              2 * std::max(own.width, own.height));
        CHECK(is_picture_size(size_in_feed(own)));
    }
}

TEST_CASE("a frame is seen once it is published, and outlasts two more") {
    std::vector<std::byte> frames(frames_size(frame_slots));
    CHECK_FALSE(latest_frame(frames));
    std::vector<const std::uint8_t*> slots;
    for (int number = 1; number <= 4; ++number) {
        const Size size{2 * number, 2};
        slots.push_back(next_frame(frames, size).y);
        CHECK(latest_frame(frames).value_or(Frame{}).number == number - 1);
        publish_frame(frames, size);
        CHECK(latest_frame(frames).value().picture.y == slots.back());
        CHECK(latest_frame(frames).value().picture.size == size);
    }
    CHECK(std::set(slots.begin(), slots.end()).size() == 3);
    CHECK(slots[3] == slots[0]);

    std::vector<std::byte> still(frame_table_size + picture_bytes({4, 2}));
    store_still(still, Picture({2, 2}).view());
    const std::uint64_t first = latest_frame(still).value().number;
    store_still(still, Picture({4, 2}).view());
    CHECK(latest_frame(still).value().number != first);
    check_pixel(latest_frame(still).value().picture, 3, 1, black, 0);
}

TEST_CASE("no table makes a frame lie outside of the file") {
    std::vector<std::byte> frames(frames_size(frame_slots));
    for (int count = 0; count < 3; ++count)
        publish_frame(frames, {1920, 1080});
    const auto file = std::span(frames).first(frames_size(2) + picture_bytes({1920, 1080}));
    const std::string table(reinterpret_cast<const char*>(frames.data()), 56);
    check_mutations(table, 3000, [&](std::string_view changed) {
        std::ranges::copy(std::as_bytes(std::span(changed)), frames.begin());
        const auto frame = latest_frame(file);
        if (!frame)
            throw Error("no frame", "");
        CHECK(is_picture_size(frame->picture.size));
        CHECK(frame->picture.y + picture_bytes(frame->picture.size) <=
              reinterpret_cast<const std::uint8_t*>(file.data() + file.size()));
    });
}

TEST_CASE("colours become those of JFIF") {
    const auto encode = [](Triple rgb, Colours as) {
        const double of_red = as.bt709 ? 0.2126 : 0.299;
        const double of_blue = as.bt709 ? 0.0722 : 0.114;
        const double y = of_red * rgb[0] + (1 - of_red - of_blue) * rgb[1] + of_blue * rgb[2];
        const double chroma = as.limited_range ? 112.0 / 255 : 0.5;
        const auto sample = [](double value) { return std::min<int>(255, std::lround(value)); };
        return Triple{sample(as.limited_range ? 16 + y * 219 / 255 : y),
                      sample(128 + chroma * (rgb[2] - y) / (1 - of_blue)),
                      sample(128 + chroma * (rgb[0] - y) / (1 - of_red))};
    };
    for (const Colours from : {Colours{true, false}, Colours{false, true}, Colours{true, true}})
        for (int colour = 0; colour < 6 * 6 * 6; ++colour) {
            const Triple rgb{colour % 6 * 51, colour / 6 % 6 * 51, colour / 36 * 51};
            const auto [y, u, v] = encode(rgb, from);
            Picture picture({2, 2});
            std::ranges::copy(std::array{y, y, y, y, u, v}, picture.bytes.begin());
            convert_colours(picture.planes(), from);
            check_pixel(picture.view(), 1, 1, encode(rgb, {}), 1);
        }
    Picture beyond({2, 2});
    beyond.bytes = {0, 16, 235, 255, 128, 128};
    convert_colours(beyond.planes(), {.limited_range = true});
    CHECK(beyond.bytes == std::vector<std::uint8_t>{0, 0, 255, 255, 128, 128});
}

TEST_CASE("a frame goes straight into its slot, unless it must be scaled") {
    std::vector<std::byte> frames(frames_size(frame_slots));
    CHECK(FrameWriter(frames, {8, 6}, {8, 6}).input().data() == next_frame(frames, {8, 6}).y);
    FrameWriter writer(frames, {7, 5}, with_square_pixels({7, 5}, 2, 1));
    REQUIRE(writer.input().size() == 35 + 2 * 12);
    std::ranges::fill(writer.input(), 128);
    std::ranges::fill(writer.input().first(35), 235);
    writer.convert({.limited_range = true});
    writer.publish();
    check_corners(latest_frame(frames).value().picture, {14, 6}, {white, white, white, white});
}

TEST_CASE("at most 30 frames a second are kept, and jitter costs none") {
    const auto kept = [](int rate) {
        RateLimit limit;
        int count = 0;
        for (int frame = 0; frame < 10 * rate; ++frame)
            count += limit.admits(1h + Time(1s) * frame / rate + frame % 2 * 10ms);
        return count;
    };
    CHECK(kept(30) == 300);
    CHECK(std::abs(kept(60) - 300) <= 1);
}

TEST_CASE("the header of yuv4mpeg") {
    const std::string line = "YUV4MPEG2 W720 H576 F25:1 Ip A64:45 C420mpeg2 XYSCSS=420MPEG2\n";
    const Y4mHeader header = Y4mHeader::parse(line, "f");
    CHECK(header.size == Size{720, 576});
    CHECK(header.shape == Size{1024, 576});
    CHECK(header.period == 40ms);
    CHECK(header.limited_range);
    CHECK_FALSE(Y4mHeader::parse("YUV4MPEG2 W2 H2 F1:1 XCOLORRANGE=FULL\n", "f").limited_range);
    for (const char* wrong : {"W2 H2 F0:1", "W2 F1:1", "W0 H2 F1:1", "W2 H2 F1:1 C444",
                              "W2 H2 F1:1 C420p10", "W4294967298 H2 F1:1"})
        CHECK_THROWS_AS(Y4mHeader::parse(std::string("YUV4MPEG2 ") + wrong, "f"), Error);
    check_mutations(line, 3000, [](std::string_view changed) {
        const Y4mHeader read = Y4mHeader::parse(changed, "f");
        CHECK((is_picture_size(size_in_feed(read.shape)) && read.period >= 33ms));
    });
}

TEST_CASE("the choice of a webcam's mode") {
    constexpr WebcamMode raw_small{V4L2_PIX_FMT_YUYV, {640, 480}, 30};
    constexpr WebcamMode raw_slow{V4L2_PIX_FMT_YUYV, {1920, 1080}, 5};
    constexpr WebcamMode packed_small{V4L2_PIX_FMT_MJPEG, {640, 480}, 60};
    constexpr WebcamMode packed_large{V4L2_PIX_FMT_MJPEG, {1920, 1080}, 30};
    constexpr WebcamMode packed_huge{V4L2_PIX_FMT_MJPEG, {3840, 2160}, 30};
    constexpr WebcamMode unreadable{V4L2_PIX_FMT_H264, {1920, 1080}, 30};
    CHECK(best_mode({raw_small, raw_slow, packed_huge, packed_large}) == packed_large);
    CHECK(best_mode({raw_slow, packed_small, raw_small, unreadable}) == raw_small);
    CHECK(best_mode({packed_huge, unreadable}) == packed_huge);
    CHECK_FALSE(best_mode({unreadable}));
}

TEST_CASE("a webcam's formats, with padded rows") {
    for (const auto& [code, stride, frame] :
         std::vector<std::tuple<std::uint32_t, std::uint32_t, std::string>>{
             {V4L2_PIX_FMT_YUYV, 6, "aUbV..cUdV.."},
             {V4L2_PIX_FMT_UYVY, 6, "UaVb..UcVd.."},
             {V4L2_PIX_FMT_NV12, 4, "ab..cd..UV.."},
             {V4L2_PIX_FMT_YUV420, 4, "ab..cd..U.V."}}) {
        const WebcamFormat format(
            {.width = 2, .height = 2, .pixelformat = code, .bytesperline = stride}, "f");
        Picture picture(format.size());
        format.unpack(frame, picture.bytes);
        CHECK(std::string(picture.bytes.begin(), picture.bytes.end()) == "abcdUV");
        CHECK(format.colours() == Colours{.limited_range = true});
        const std::string cut = frame.substr(1);
        CHECK_THROWS_AS(format.unpack(cut, picture.bytes), Error);
    }
}

TEST_CASE("MJPEG without Huffman tables") {
    std::string frame = make_jpeg({64, 32}, TJSAMP_422);
    const std::size_t tables = frame.find("\xff\xc4");
    frame.erase(tables, frame.find("\xff\xda") - tables);
    const WebcamFormat format({.width = 64, .height = 32, .pixelformat = V4L2_PIX_FMT_MJPEG}, "f");
    Picture picture(format.size());
    format.unpack(frame, picture.bytes);
    check_corners(picture.view(), {64, 32}, sample_colours);
    CHECK(format.colours() == Colours{});
    check_mutations(frame, 600,
                    [&](std::string_view changed) { format.unpack(changed, picture.bytes); });
}
