// SPDX-License-Identifier: Apache-2.0
/// Damages good input at random, always in the same way. A reader must throw Error, or give what
/// a feed's file may hold. The sanitizers watch the rest.
#include "hardware/feed/values.h"
#include "hardware/sources/nmea_stream.h"
#include "hardware/sources/options.h"
#include "hardware/sources/sensor_log.h"
#include "tests/sources/checks.h"

#include <algorithm>
#include <random>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;
using namespace std::chrono_literals;

namespace {

class Mutator {
public:
    std::string mutated(std::string text) {
        for (std::size_t count = 1 + below(3); count > 0 && !text.empty(); --count)
            change(text, below(text.size()));
        return text;
    }

private:
    std::size_t below(std::size_t end) { return random_() % end; }

    void change(std::string& text, std::size_t at) {
        constexpr std::array words{"1e308", "-1e308", "1e-320", "nan", "-",      "0",  "90",
                                   "180",   "9999",   ",",      ".",   ";",      "\"", "\n",
                                   "$",     "*",      "<",      "(",   "\u202f", ""};
        const std::string word = words.at(below(words.size()));
        switch (below(6)) {
        case 0:
            text[at] = static_cast<char>(random_());
            break;
        case 1:
            text[at] = static_cast<char>('0' + below(10));
            break;
        case 2:
            text.erase(at, below(12));
            break;
        case 3:
            text.insert(at, text.substr(below(text.size()), below(80)));
            break;
        case 4:
            text.insert(at, word);
            break;
        default:
            at = text.find_last_not_of("0123456789.", at) + 1;
            text.replace(at, text.find_first_not_of("0123456789.", at) - at, word);
        }
    }

    std::mt19937 random_{1};
};

/// Both outcomes must be common, or the mutations would prove little.
template <typename Read>
void fuzz(const std::string& seed, int rounds, Read read) {
    read(seed);
    Mutator mutator;
    int refused = 0;
    for (int round = 0; round < rounds; ++round) {
        const std::string input = mutator.mutated(seed);
        CAPTURE(input);
        refused += refusal_of([&] { read(input); }).empty() ? 0 : 1;
    }
    CHECK(refused > rounds / 50);
    CHECK(refused < rounds - rounds / 50);
}

template <typename Value>
void check_times(const std::vector<Timed<Value>>& list) {
    REQUIRE(list.at(0).at == 0s);
    REQUIRE(std::ranges::adjacent_find(list, std::greater_equal(), &Timed<Value>::at) ==
            list.end());
}

void check_fix(const Fix& fix) {
    REQUIRE((fix.is_valid() || std::isnan(fix.latitude)));
    REQUIRE_FALSE((std::isinf(fix.altitude) || std::isinf(fix.speed) || fix.speed < 0 ||
                   fix.accuracy < 0 || fix.bearing < 0 || fix.bearing >= 360));
}

void play_route(const std::string& text) {
    for (const RouteOptions& options : {RouteOptions{.speed = 30}, RouteOptions{}}) {
        const Route route = route_of(text, options);
        check_times(route.points);
        for (const Timed<Fix>& point : route.points)
            check_fix(point.value);
    }
}

// Without checksums, a changed sentence is still read.
constexpr const char* nmea_seed = "$GPRMC,235958.5,A,4851.504,N,00217.670,E,10.0,90.0,010524,,,A\n"
                                  "$GPGSA,A,3,05,12,,,,,,,,,,,2.0,1.2,1.6,1\n"
                                  "$GPGSV,1,1,02,05,40,083,46,12,17,308,41\n"
                                  "$GPGGA,235959,4851.505,N,00217.671,E,1,04,1.2,35.0,M,45.0,M,,\n"
                                  "$GPVTG,54.7,T,34.4,M,5.5,N,10.2,K\n"
                                  "$GPGLL,,,,,000000,V\n"
                                  "$GNGNS,000001,4851.506,N,00217.672,E,AA,9,1.0,20.0,3.0,,\n"
                                  "$GPGLL,4851.507,N,00217.673,E,000002,A\n";

} // namespace

TEST_CASE("GPX") {
    fuzz("<gpx><trk><trkseg><trkpt lat='48.1' lon='2.1'><ele>35</ele><hdop>1.5</hdop>"
         "<time>2024-05-01T12:00:00Z</time></trkpt><trkpt lat='48.2' lon='2.1'/>"
         "<trkpt lat='48.2' lon='2.2'><time>2024-05-01T14:00:07.5+02:00</time></trkpt>"
         "</trkseg><trkseg><trkpt lat='48.3' lon='2.2'><time>2024-05-01T12:00:07.5Z</time></trkpt>"
         "</trkseg></trk></gpx>",
         3000, play_route);
}

TEST_CASE("NMEA, from a file and live") {
    NmeaStream stream([](const Position& position) { check_fix(position.fix); });
    fuzz(nmea_seed, 2000, [&](const std::string& text) {
        stream.add(text);
        play_route(text);
    });
}

TEST_CASE("CSV") {
    fuzz("sep=;\ntime (s);gyroscope_x;gyroscope_y;gyroscope_z;light\n"
         "0;1;2;3;1.200,5\n0,5;;\"-1,5\";;\n0,5;4;5;6;7\n20;;;;8\n",
         3000, [](const std::string& text) {
             for (const auto& [sensor, samples] :
                  read_sensor_log(TextFile::decode("file", text)).samples) {
                 check_times(samples);
                 for (const Timed<Values>& sample : samples)
                     for (const float value : sample.value)
                         REQUIRE(std::abs(value) <= range_of(sensor));
             }
         });
}

TEST_CASE("what users type") {
    fuzz("-48.85, 2.29 35,5", 3000, [](const std::string& text) {
        looks_like_numbers(text);
        const Fix fix = parse_position(text);
        REQUIRE(fix.is_valid());
    });
    fuzz("0.5,-9.81,3", 3000, [](const std::string& text) {
        for (const float value : parse_values(Channel::accelerometer, text))
            REQUIRE(std::abs(value) <= range_of(Channel::accelerometer));
    });
    fuzz("90,-30,0.5", 3000, [](const std::string& text) {
        const Values up = parse_pose(text).at(Channel::accelerometer);
        REQUIRE(std::hypot(up[0], up[1], up[2]) == near(9.80665));
    });
    fuzz("50.5km/h", 3000, [](const std::string& text) {
        const double speed = parse_speed(text);
        REQUIRE(speed > 0);
    });
    fuzz("[::1]:2947", 3000, [](const std::string& text) {
        const GpsdAddress address = GpsdAddress::parse(text);
        REQUIRE_FALSE(address.host.empty());
    });
}

TEST_CASE("the file of a feed") {
    const std::string recording =
        encode({.route = {{0s, {1, 179}}, {2s, {2, -179}}, {4s, {}}},
                .samples = {{Channel::gyroscope, {{0s, {1, 2, 3}}, {3s, {}}}}},
                .loop = true});
    for (const std::string& seed : {recording, encode_live_feed()}) {
        Mutator mutator;
        int viewed = 0;
        for (int round = 0; round < 5000; ++round) {
            // The copy has no spare room, in which a read past the end would go unseen.
            const std::string text = mutator.mutated(seed);
            const auto bytes = std::as_bytes(std::span(text));
            const std::vector<std::byte> file(bytes.begin(), bytes.end());
            const auto view = FeedView::of(file);
            if (!view)
                continue;
            ++viewed;
            const Time now = round * 1ms;
            REQUIRE(view->position(1s, now).value_or(Position()).sky.in_view().size() <= 64);
            REQUIRE(view->fault().size() <= 256);
            for (const Channel sensor : all_channels)
                view->values(sensor, 1s, now);
        }
        CHECK(viewed > 2500);
    }
}
