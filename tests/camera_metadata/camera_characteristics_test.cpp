// SPDX-License-Identifier: Apache-2.0
#include "tests/camera_metadata/entries.h"

#include <bit>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::test;

namespace {

Entries back_camera() {
    return entries_of(characteristics_of(Channel::back_camera));
}

Numbers back(std::int64_t tag) {
    return back_camera().at(tag).values;
}

Numbers tags_of(const Entries& entries) {
    Numbers tags;
    for (const auto& entry : entries)
        tags.push_back(entry.first);
    return tags;
}

bool offers(Size size) {
    return std::ranges::count(stream_sizes(), size) == 1;
}

float as_float(std::int64_t bits) {
    return std::bit_cast<float>(static_cast<std::int32_t>(bits));
}

} // namespace

TEST_CASE("every client finds the tags that it needs") {
    const Entries camera = back_camera();
    // cameraserver and the NDK need these to list a camera and to configure its streams.
    check_has(camera, {
                          {0x50000, "flash.info.available", u8},
                          {0x70008, "jpeg.maxSize", i32},
                          {0x80005, "lens.facing", u8},
                          {0xc000a, "request.pipelineMaxDepth", u8},
                          {0xc000c, "request.availableCapabilities", u8, 0},
                          {0xc000d, "request.availableRequestKeys", i32, 0},
                          {0xc000e, "request.availableResultKeys", i32, 0},
                          {0xc000f, "request.availableCharacteristicsKeys", i32, 0},
                          {0xd0004, "scaler.availableMaxDigitalZoom", f32},
                          {0xd000a, "scaler.availableStreamConfigurations", i32, 0},
                          {0xd000b, "scaler.availableMinFrameDurations", i64, 0},
                          {0xd000c, "scaler.availableStallDurations", i64, 0},
                          {0xe000e, "sensor.orientation", i32},
                          {0xf0000, "sensor.info.activeArraySize", i32, 4},
                          {0xf0006, "sensor.info.pixelArraySize", i32, 2},
                          {0x150000, "info.supportedHardwareLevel", u8},
                      });
    // The old API builds its parameters from these as well.
    check_has(camera, {
                          {0x10014, "control.aeAvailableTargetFpsRanges", i32, 0},
                          {0x10015, "control.aeCompensationRange", i32, 2},
                          {0x10016, "control.aeCompensationStep", ratio},
                          {0x1001c, "control.maxRegions", i32, 3},
                          {0x10024, "control.aeLockAvailable", u8},
                          {0x10025, "control.awbLockAvailable", u8},
                          {0x70007, "jpeg.availableThumbnailSizes", i32, 0},
                          {0x90002, "lens.info.availableFocalLengths", f32},
                          {0xf0005, "sensor.info.physicalSize", f32, 2},
                      });
    // CameraX also chooses its clock and its modes by these.
    check_has(camera, {
                          {0x10013, "control.aeAvailableModes", u8, 0},
                          {0x10017, "control.afAvailableModes", u8, 0},
                          {0x1001a, "control.availableVideoStabilizationModes", u8, 0},
                          {0x1001b, "control.awbAvailableModes", u8, 0},
                          {0xf0008, "sensor.info.timestampSource", u8},
                      });
    // Apps read these without a check, since every camera of the level LIMITED has them.
    check_has(camera, {
                          {0x4, "colorCorrection.availableAberrationModes", u8, 0},
                          {0x10012, "control.aeAvailableAntibandingModes", u8, 0},
                          {0x10018, "control.availableEffects", u8, 0},
                          {0x10019, "control.availableSceneModes", u8, 0},
                          {0x10026, "control.availableModes", u8, 0},
                          {0x90003, "lens.info.availableOpticalStabilization", u8, 0},
                          {0x90004, "lens.info.hyperfocalDistance", f32},
                          {0x90005, "lens.info.minimumFocusDistance", f32},
                          {0x90007, "lens.info.focusDistanceCalibration", u8},
                          {0xa0002, "noiseReduction.availableNoiseReductionModes", u8, 0},
                          {0xc0006, "request.maxNumOutputStreams", i32, 3},
                          {0xc000b, "request.partialResultCount", i32},
                          {0xd000d, "scaler.croppingType", u8},
                          {0xe0019, "sensor.availableTestPatternModes", i32, 0},
                          {0xf000a, "sensor.info.preCorrectionActiveArraySize", i32, 4},
                          {0x120000, "statistics.info.availableFaceDetectModes", u8, 0},
                          {0x120002, "statistics.info.maxFaceCount", i32},
                          {0x170001, "sync.maxLatency", i32},
                      });
}

TEST_CASE("the cameras differ only in where they face") {
    Entries front = entries_of(characteristics_of(Channel::front_camera));
    CHECK(front.at(0x80005).values == Numbers{0});
    front.at(0x80005).values = {1};
    CHECK(front == back_camera());
}

TEST_CASE("a camera is simple, and has the limits of metadata.h") {
    CHECK(back(0x150000) == Numbers{0});       // LIMITED
    CHECK(back(0xc000c) == Numbers{0});        // BACKWARD_COMPATIBLE
    CHECK(back(0xf0008) == Numbers{1});        // REALTIME
    CHECK(back(0xe000e) == Numbers{0});        // orientation
    CHECK(back(0x50000) == Numbers{0});        // flash
    CHECK(back(0xc000b) == Numbers{1});        // partial results
    CHECK(as_float(back(0x90005).at(0)) == 0); // minimum distance of focus
    CHECK(as_float(back(0xd0004).at(0)) == 1); // zoom
    CHECK(back(0xc0006) == Numbers{0, max_other_streams, max_jpeg_streams});
    CHECK(back(0xc000a) == Numbers{pipeline_depth});
    CHECK(back(0x70008) == Numbers{max_jpeg_bytes});
}

TEST_CASE("the sizes are even, descend, and begin with the sensor's") {
    const auto sizes = stream_sizes();
    CHECK(back(0xf0006) == Numbers{sizes[0].width, sizes[0].height});
    CHECK(back(0xf0000) == Numbers{0, 0, sizes[0].width, sizes[0].height});
    CHECK(std::ranges::all_of(sizes, is_picture_size));
    CHECK(std::ranges::adjacent_find(sizes, std::less_equal{}, &Size::pixels) == sizes.end());

    // These are CamcorderProfile's. Without a media profile, the old API needs one up to CIF.
    for (const Size size : {Size{1920, 1080},
                            {1280, 720},
                            {720, 480},
                            {640, 480},
                            {352, 288},
                            {320, 240},
                            {176, 144}})
        CHECK(offers(size));

    const Numbers thumbnails = back(0x70007);
    REQUIRE(thumbnails.size() >= 4);
    CHECK(Numbers(thumbnails.begin(), thumbnails.begin() + 2) == Numbers{0, 0});
}

TEST_CASE("every format has every size at 30 frames a second, and only JPEG stalls") {
    Numbers configurations, durations, stalls;
    for (const int format : {0x22, 0x23, 0x21})
        for (const auto [width, height] : stream_sizes()) {
            configurations.insert(configurations.end(), {format, width, height, 0});
            durations.insert(durations.end(), {format, width, height, 33'333'333});
            stalls.insert(stalls.end(), {format, width, height, format == 0x21 ? 33'333'333 : 0});
        }
    CHECK(back(0xd000a) == configurations);
    CHECK(back(0xd000b) == durations);
    CHECK(back(0xd000c) == stalls);
}

TEST_CASE("the ranges of frame rates ascend, and hold those of the templates") {
    const Numbers rates = back(0x10014);
    std::vector<Numbers> ranges;
    for (std::size_t at = 0; at < rates.size(); at += 2) {
        const std::int64_t lowest = rates.at(at), highest = rates.at(at + 1);
        CHECK(lowest <= highest);
        CHECK(highest <= 30);
        CHECK(1'000'000'000 / lowest <= back(0xf0004).at(0));
        ranges.push_back({lowest, highest});
    }
    CHECK(std::ranges::is_sorted(ranges));
    for (const int number : {1, 2, 3, 4})
        CHECK(std::ranges::count(ranges, entries_of(template_of(number)).at(0x10005).values) == 1);
}

TEST_CASE("the templates choose only modes that the camera offers") {
    const std::map<std::int64_t, std::int64_t> offer_of_mode{
        {0x3, 0x4},         {0x10000, 0x10012},  {0x10003, 0x10013}, {0x10007, 0x10017},
        {0x1000b, 0x1001b}, {0x1000e, 0x10018},  {0x1000f, 0x10026}, {0x10010, 0x10019},
        {0x10011, 0x1001a}, {0x80002, 0x90002},  {0x80004, 0x90003}, {0xa0000, 0xa0002},
        {0xe0018, 0xe0019}, {0x110000, 0x120000}};
    const Entries camera = back_camera();
    for (const int number : {1, 2, 3, 4}) {
        const Entries request = entries_of(template_of(number));
        for (const auto& modes : offer_of_mode) {
            CAPTURE(modes.first);
            const std::int64_t chosen = request.at(modes.first).values.at(0);
            CHECK(std::ranges::count(camera.at(modes.second).values, chosen) == 1);
        }
        CHECK(request.at(0xd0000) == camera.at(0xf0000)); // The crop is the whole sensor.
    }
}

TEST_CASE("the lists of keys name exactly what is there") {
    for (const int number : {1, 2, 3, 4}) {
        CHECK(back(0xc000d) == tags_of(entries_of(template_of(number))));
        CHECK(back(0xc000e) == tags_of(entries_of(settings_of(template_of(number)).result({}))));
    }
    Entries camera = back_camera();
    for (const int list : {0xc000d, 0xc000e, 0xc000f})
        camera.erase(list);
    CHECK(back(0xc000f) == tags_of(camera));
}
