// SPDX-License-Identifier: Apache-2.0
#include "hardware/feed/values.h"
#include "tests/sources/checks.h"

#include <numbers>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;

namespace {

Values cross(const Values& a, const Values& b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Values unit(const Values& vector) {
    const float length = std::hypot(vector[0], vector[1], vector[2]);
    return {vector[0] / length, vector[1] / length, vector[2] / length};
}

/// The rows of SensorManager.getRotationMatrix(): the world's axes, as the device sees them.
struct Rotation {
    explicit Rotation(std::string_view pose) {
        const auto readings = parse_pose(pose);
        up = unit(readings.at(Channel::accelerometer));
        east = unit(cross(readings.at(Channel::magnetometer), up));
        north = cross(up, east);
    }

    /// What SensorManager.getOrientation() gives, in degrees.
    std::array<double, 3> orientation() const {
        const double degrees = 180 / std::numbers::pi;
        return {std::atan2(east[1], north[1]) * degrees, std::asin(-up[1]) * degrees,
                std::atan2(-up[0], up[2]) * degrees};
    }

    Values east;
    Values north;
    Values up;
};

} // namespace

TEST_CASE("Android computes the angles of a pose from its readings") {
    for (const int azimuth : {-170, -90, 0, 33, 120})
        for (const int pitch : {-80, -30, 0, 45})
            for (const int roll : {-150, -90, 0, 20, 100}) {
                const std::string pose = std::to_string(azimuth) + "," + std::to_string(pitch) +
                                         "," + std::to_string(roll);
                CAPTURE(pose);
                const auto angles = Rotation(pose).orientation();
                CHECK(angles[0] == near(azimuth, 0.01));
                CHECK(angles[1] == near(pitch, 0.01));
                CHECK(angles[2] == near(roll, 0.01));
            }
}

TEST_CASE("the upright poses have the right edge up, and their back to the north") {
    const std::map<std::string, Values> ups{{"portrait", {0, 1, 0}},
                                            {"landscape", {1, 0, 0}},
                                            {"reverse-portrait", {0, -1, 0}},
                                            {"reverse-landscape", {-1, 0, 0}}};
    for (const auto& pose : ups) {
        CAPTURE(pose.first);
        CHECK(Rotation(pose.first).up == pose.second);
        CHECK(Rotation(pose.first).north[2] == near(-1));
    }
    for (const auto& [sensor, values] : parse_pose("flat"))
        CHECK(values == at_rest(sensor));
}

TEST_CASE("positions") {
    const Fix fix = parse_position(" \u221233.8568, +151.2153 12.5,3");
    CHECK(fix.latitude == -33.8568);
    CHECK(fix.longitude == 151.2153);
    CHECK(fix.altitude == 12.5);
    CHECK(fix.accuracy == 3);
    CHECK(std::isnan(parse_position("1,2").altitude));
    for (const char* wrong :
         {"", "1", "1,,2", "1,2,", "91,0", "0,181", "nan,0", "--1,2", "1,2,3,0", "1,2,3,4,5"})
        CHECK_THROWS_AS(parse_position(wrong), UsageError);
}

TEST_CASE("numbers are told from the names of files") {
    for (const char* numbers : {"48.8,2.3", "-1 2", "91"})
        CHECK(looks_like_numbers(numbers));
    for (const char* name : {"-", "2024.gpx", "1 walk.nmea", "./1,2"})
        CHECK_FALSE(looks_like_numbers(name));
}

TEST_CASE("values") {
    CHECK(parse_values(Channel::gyroscope, "1,-2 3") == Values{1, -2, 3});
    CHECK(parse_values(parse_sensor("step_counter"), "12") == Values{12});
    CHECK_THROWS_AS(parse_values(Channel::gyroscope, "1,2"), UsageError);
    CHECK_THROWS_AS(parse_values(Channel::gyroscope, "0,0,36"), UsageError);
    CHECK_THROWS_AS(parse_values(Channel::light, "-1"), UsageError);
    CHECK_THROWS_AS(parse_sensor("gps"), UsageError);
    CHECK_THROWS_AS(parse_pose("sideways"), UsageError);
}
