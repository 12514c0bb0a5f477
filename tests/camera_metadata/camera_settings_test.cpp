// SPDX-License-Identifier: Apache-2.0
#include "tests/camera_metadata/entries.h"

#include <random>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::test;

namespace {

constexpr std::int64_t ae_lock = 0x10002, fps_range = 0x10005, precapture = 0x10006,
                       af_mode = 0x10007, af_trigger = 0x10009, awb_lock = 0x1000a,
                       intent = 0x1000d, ae_state = 0x1001f, af_state = 0x10020,
                       awb_state = 0x10022, orientation = 0x70003, quality = 0x70004,
                       frame_duration = 0xe0001, timestamp = 0xe0010;

constexpr std::int64_t idle = 0, start = 1, cancel = 2;
constexpr std::int64_t inactive = 0, converged = 2, locked = 3, focused = 4, in_precapture = 5;

template <typename T = std::uint32_t>
void poke(Metadata& bytes, std::size_t at, std::type_identity_t<T> value) {
    std::memcpy(&bytes.at(at), &value, sizeof value);
}

/// Like cameraserver's requests, it is not sorted and has room to spare.
Metadata request_of(const Entries& entries) {
    constexpr std::size_t room = 128;
    const std::size_t data = header_bytes + (entries.size() + 1) * entry_bytes;
    Metadata bytes(data + room);
    std::size_t used = 0;
    std::size_t at = header_bytes + entries.size() * entry_bytes;
    for (const auto& [tag, field] : entries) {
        at -= entry_bytes;
        poke(bytes, at + entry_tag, tag);
        poke(bytes, at + number_of_values, field.values.size());
        poke<ValueType>(bytes, at + value_type, field.type);
        const std::size_t step = type_sizes.at(field.type);
        std::size_t to = at + payload;
        if (const std::size_t size = step * field.values.size(); size > 4) {
            poke(bytes, to, used);
            to = data + used;
            used += (size + 7) / 8 * 8;
        }
        for (std::size_t index = 0; index < field.values.size(); ++index)
            std::memcpy(&bytes.at(to + index * step), &field.values[index], step);
    }
    poke(bytes, total_size, bytes.size());
    poke(bytes, version, 1);
    poke(bytes, entry_count, entries.size());
    poke(bytes, entry_capacity, entries.size() + 1);
    poke(bytes, entries_start, header_bytes);
    poke(bytes, data_count, used);
    poke(bytes, data_capacity, room);
    poke(bytes, data_start, data);
    return bytes;
}

CaptureSettings with(std::int64_t tag, ValueType type, const Numbers& values) {
    return settings_of(request_of({{tag, {type, values}}}));
}

/// The first value of each of these tags in the next result.
Numbers next(CaptureSettings& settings, const Numbers& tags) {
    const Entries result = entries_of(settings.result(Time{1}));
    Numbers values;
    for (const std::int64_t tag : tags)
        values.push_back(result.at(tag).values.at(0));
    return values;
}

bool parses(std::span<const std::byte> bytes) {
    return CaptureSettings::parse(Channel::back_camera, bytes).has_value();
}

} // namespace

TEST_CASE("there are templates for previews, photos, videos and photos during a video") {
    for (const int number : {1, 2, 3, 4}) {
        const Entries request = entries_of(template_of(number));
        CHECK(request.at(intent) == Field{u8, {number}});
        CHECK(request.at(fps_range) == Field{i32, {number < 3 ? 15 : 30, 30}});
        CHECK(default_settings(Channel::front_camera, number) == template_of(number));

        const Entries result = entries_of(settings_of(template_of(number)).result({}));
        for (const auto& [tag, field] : request)
            CHECK((result.at(tag) == field));
    }
    for (const int number : {-1, 0, 5, 6, 257, 0x4000'0000})
        CHECK_FALSE(default_settings(Channel::back_camera, number));
}

TEST_CASE("a result has what its readers need, and is small") {
    CaptureSettings settings = settings_of(request_of({}));
    CHECK(settings.result({}).size() < 768);
    const Entries result = entries_of(settings.result({}));
    // cameraserver gives up on a camera without the first, and derives the zoom from the second.
    check_has(result,
              {{timestamp, "sensor.timestamp", i64}, {0xd0000, "scaler.cropRegion", i32, 4}});
    // The old API and CameraX follow focus, exposure and white balance by these.
    check_has(result, {
                          {0x10003, "control.aeMode", u8},
                          {af_mode, "control.afMode", u8},
                          {0x1000b, "control.awbMode", u8},
                          {ae_state, "control.aeState", u8},
                          {af_state, "control.afState", u8},
                          {awb_state, "control.awbState", u8},
                          {0x40005, "flash.state", u8},
                      });
}

TEST_CASE("only the timestamp differs from frame to frame, and a copy has its own") {
    CaptureSettings settings = settings_of(template_of(1));
    const auto first = settings.result(Time{0x1234'5678'9abc});
    Entries expected = entries_of(first);
    CHECK(expected.at(timestamp).values == Numbers{0x1234'5678'9abc});

    CaptureSettings copy = settings;
    CHECK(entries_of(copy.result(Time{7})).at(timestamp).values == Numbers{7});
    CHECK(entries_of(first) == expected);

    const auto second = settings.result(Time{8});
    expected.at(timestamp).values = {8};
    CHECK(entries_of(second) == expected);
    CHECK(second.data() == first.data());
}

TEST_CASE("a precapture sequence takes the frame of its trigger") {
    CaptureSettings settings = with(precapture, u8, {start});
    CHECK(next(settings, {precapture, ae_state}) == Numbers{start, in_precapture});
    CHECK(next(settings, {precapture, ae_state}) == Numbers{idle, converged});

    settings = with(precapture, u8, {cancel});
    CHECK(next(settings, {precapture, ae_state}) == Numbers{cancel, converged});
    CHECK(next(settings, {precapture, ae_state}) == Numbers{idle, converged});
}

TEST_CASE("the focus locks at once for whoever asks") {
    const Numbers focus{af_mode, af_trigger, af_state};
    CaptureSettings settings = with(af_trigger, u8, {start});
    CHECK(next(settings, focus) == Numbers{0, start, focused});
    CHECK(next(settings, focus) == Numbers{0, idle, inactive});

    const Field continuous_picture{u8, {4}};
    settings =
        settings_of(request_of({{af_mode, continuous_picture}, {af_trigger, {u8, {cancel}}}}));
    CHECK(next(settings, focus) == Numbers{0, cancel, inactive});
    CHECK(next(settings, focus) == Numbers{0, idle, focused});
}

TEST_CASE("each lock holds, also against a trigger") {
    const Numbers locks{ae_lock, ae_state, awb_lock, awb_state};
    CaptureSettings settings =
        settings_of(request_of({{ae_lock, {u8, {1}}}, {precapture, {u8, {start}}}}));
    CHECK(next(settings, locks) == Numbers{1, locked, 0, converged});
    CHECK(next(settings, locks) == Numbers{1, locked, 0, converged});

    settings = with(awb_lock, u8, {1});
    CHECK(next(settings, locks) == Numbers{0, converged, 1, locked});
}

TEST_CASE("the highest rate of the range gives the duration of a frame") {
    for (const Numbers& row : {Numbers{15, 30, 33'333'333},
                               {24, 24, 41'666'666},
                               {15, 15, 66'666'666},
                               {60, 60, 33'333'333},
                               {30, 0, 66'666'666},
                               {INT32_MAX, INT32_MIN, 66'666'666}}) {
        CaptureSettings settings = with(fps_range, i32, {row[0], row[1]});
        CHECK(settings.frame_duration().count() == row[2]);
        CHECK(next(settings, {frame_duration}) == Numbers{row[2]});
    }
}

TEST_CASE("a photo's quality and orientation become the nearest valid ones") {
    for (const Numbers& row : {Numbers{0, 1}, {1, 1}, {70, 70}, {100, 100}, {255, 100}}) {
        CaptureSettings settings = with(quality, u8, {row[0]});
        CHECK(settings.jpeg_quality() == row[1]);
        CHECK(next(settings, {quality}) == Numbers{row[1]});
    }
    for (const Numbers& row : {Numbers{90, 90},
                               {180, 180},
                               {270, 270},
                               {360, 0},
                               {-90, 270},
                               {44, 0},
                               {350, 0},
                               {INT32_MAX, 90},
                               {INT32_MIN, 270}}) {
        CaptureSettings settings = with(orientation, i32, {row[0]});
        CHECK(settings.jpeg_orientation() == row[1]);
        CHECK(next(settings, {orientation}) == Numbers{row[1]});
    }
}

TEST_CASE("a setting that is absent or makes no sense has its default") {
    const Entries defaults = entries_of(settings_of(template_of(1)).result({}));
    for (const Entries& request : std::initializer_list<Entries>{
             {},
             {{quality, {i32, {50}}}},
             {{quality, {u8, {}}}},
             {{orientation, {f32, {90}}}},
             {{fps_range, {i32, {15}}}},
             {{fps_range, {i32, {15, 15, 15}}}},
             {{ae_lock, {u8, {2}}}, {af_trigger, {u8, {3}}}, {intent, {u8, {200}}}},
             {{0x70000, {f64, {1, 2, 3}}}, {0x8000'0000, {ratio, {1}}}},
         })
        CHECK(entries_of(settings_of(request_of(request)).result({})) == defaults);
}

TEST_CASE("malformed requests are refused") {
    const Metadata good = request_of({{fps_range, {i32, {24, 24}}}, {0x10000, {i64, {0}}}});
    REQUIRE(parses(good));
    for (std::size_t size = 0; size < good.size(); ++size)
        CHECK_FALSE(parses(Metadata(good.begin(), good.begin() + size)));

    constexpr std::size_t entry = header_bytes;
    const std::initializer_list<std::pair<std::size_t, std::uint32_t>> damages{
        {total_size, 0},
        {total_size, UINT32_MAX},
        {version, 2},
        {entry_count, 4},
        {entry_capacity, 4},
        {entry_capacity, 0x1000'0003},
        {entries_start, 0},
        {entries_start, 0xffff'fff0},
        {data_count, 8},
        {data_count, 136},
        {data_capacity, 136},
        {data_capacity, 0xffff'fff8},
        {data_start, 0xffff'fff8},
        {entry + number_of_values, 3},
        {entry + number_of_values, 0x4000'0000},
        {entry + payload, 4},
        {entry + payload, 16},
        {entry + payload, 0xffff'fff8},
        {entry + value_type, 6},
    };
    for (const auto& damage : damages) {
        CAPTURE(damage.first);
        CAPTURE(damage.second);
        Metadata bytes = good;
        poke(bytes, damage.first, damage.second);
        CHECK_FALSE(parses(bytes));
    }
}

TEST_CASE("a request may have 256 KiB") {
    Metadata bytes = template_of(1);
    bytes.resize(256 << 10);
    CHECK(parses(bytes));
    bytes.emplace_back();
    CHECK_FALSE(parses(bytes));
}

TEST_CASE("mutated requests, at any alignment, are refused or give valid settings") {
    constexpr int rounds = 4000;
    const std::array seeds{template_of(2), request_of({{fps_range, {i32, {24, 24}}},
                                                       {precapture, {u8, {start}}},
                                                       {orientation, {i32, {90}}}})};
    constexpr std::array<std::uint32_t, 8> edges{0,           1,           8,           48,
                                                 0x2000'0000, 0x8000'0000, 0xffff'fff8, UINT32_MAX};
    const std::size_t result_size = settings_of(seeds[0]).result({}).size();
    std::mt19937 random(30);
    int accepted = 0;
    for (int round = 0; round < rounds; ++round) {
        CAPTURE(round);
        Metadata bytes = seeds.at(round % seeds.size());
        for (auto changes = 1 + random() % 4; changes > 0; --changes) {
            const std::size_t at = random() % bytes.size();
            if (random() % 2 == 0)
                bytes[at] = static_cast<std::byte>(random());
            else
                poke(bytes, at / 4 * 4, edges.at(random() % edges.size()));
        }
        // The allocation ends with the request, so that the sanitizer sees any read beyond it.
        const std::size_t shift = random() % 8;
        Metadata shifted(shift + bytes.size());
        std::ranges::copy(bytes, shifted.begin() + shift);

        auto settings =
            CaptureSettings::parse(Channel::back_camera, std::span(shifted).subspan(shift));
        REQUIRE(settings.has_value() == parses(bytes));
        if (!settings)
            continue;
        ++accepted;
        const int degrees = settings->jpeg_orientation();
        REQUIRE((degrees == 0 || degrees == 90 || degrees == 180 || degrees == 270));
        REQUIRE((settings->jpeg_quality() >= 1 && settings->jpeg_quality() <= 100));
        REQUIRE(settings->frame_duration().count() >= 33'333'333);
        REQUIRE(settings->frame_duration().count() <= 66'666'666);
        REQUIRE(settings->result(Time{round}).size() == result_size);
    }
    CHECK(accepted > rounds / 10);
    CHECK(accepted < rounds * 9 / 10);
}
