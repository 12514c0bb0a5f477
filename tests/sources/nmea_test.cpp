// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/nmea_stream.h"
#include "tests/sources/checks.h"

#include <fmt/core.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;

namespace {

using Times = std::vector<double>;

std::string sentence(const std::string& body) {
    unsigned char sum = 0;
    for (const char byte : body)
        sum ^= byte;
    return fmt::format("${}*{:02X}\r\n", body, sum);
}

std::string rmc(const std::string& time, const std::string& date = "010524") {
    return sentence("GNRMC," + time + ",A,3351.4080,S,15112.9180,W,10.0,84.4," + date + ",,,A");
}

std::string gga(const std::string& time) {
    return sentence("GPGGA," + time + ",3351.4080,S,15112.9180,W,1,08,0.9,35.0,M,-5.0,M,,");
}

/// What a stream delivers if the bytes come one by one.
std::vector<Position> streamed(const std::string& bytes) {
    std::vector<Position> positions;
    NmeaStream stream([&](const Position& position) { positions.push_back(position); });
    for (const char& byte : bytes)
        stream.add({&byte, 1});
    stream.flush();
    return positions;
}

/// Each satellite as CONSTELLATION/ID, with a + if it is used.
std::string names_in(const Sky& sky) {
    std::string names;
    for (const Satellite& one : sky.in_view())
        names += fmt::format("{}/{}{} ", static_cast<int>(one.constellation), one.id,
                             one.used_in_fix ? "+" : "");
    return names;
}

void check_refused(const std::string& text, const std::string& message) {
    check_contains(refusal_of([&] { route_of(text); }), message);
}

} // namespace

TEST_CASE("the sentences of an epoch are merged") {
    const Route route =
        route_of(gga("120000.00") + rmc("120000") + rmc("120000.5") + rmc("120002"));
    REQUIRE(times_of(route.points) == Times{0, 0.5, 2});
    const Fix& fix = route.points[0].value;
    CHECK(fix.latitude == near(-33.8568, 1e-9));
    CHECK(fix.longitude == near(-151.2153, 1e-9));
    CHECK(fix.altitude == 30);
    CHECK(fix.accuracy == near(4.5));
    CHECK(fix.speed == near(5.1444));
    CHECK(fix.bearing == near(84.4));
    CHECK(route.points[2].value.altitude == 30);
}

TEST_CASE("GLL, GNS, VTG and GSA give their parts") {
    const auto positions =
        streamed("$IIGLL,0130.00,N,00230.00,E\n$IIVTG,54.7,T,34.4,M,5.5,N,10.2,K\n" +
                 sentence("GPGSA,A,3,04,,,,,,,,,,,,2.5,1.3,2.1") + "$IIGLL,0130.00,N,00245.00,E\n");
    REQUIRE(positions.size() == 2);
    CHECK(positions[0].fix.longitude == 2.5);
    CHECK(positions[0].fix.speed == near(2.8294));
    CHECK(positions[0].fix.bearing == near(54.7));
    CHECK(positions[0].fix.accuracy == near(6.5));
    CHECK(positions[1].fix.longitude == 2.75);

    CHECK(streamed(sentence("GNGNS,120000,0130.0,N,00230.0,E,NA,9,1.0,20.0,3.0,,"))
              .at(0)
              .fix.altitude == 23);
    CHECK_FALSE(
        streamed(sentence("GNGNS,120000,0130.0,N,00230.0,E,NN,0,,,,,")).at(0).fix.is_valid());
}

TEST_CASE("a log goes past midnight, with or without dates") {
    CHECK(times_of(route_of(gga("235959") + gga("000001")).points) == Times{0, 2});
    CHECK(times_of(route_of(gga("235958") + rmc("235959", "311299") + gga("000000") +
                            rmc("000001", "010100"))
                       .points) == Times{0, 1, 2, 3});
    check_contains(route_of(rmc("120000") + rmc("120005", "020524")).notes.at(0), "file:2: ");
}

TEST_CASE("void fixes are dropped at the ends, and are no fix in between") {
    const std::string none = sentence("GPRMC,000000,V,36000.0000,N,72000.0000,E,,,060180,,");
    const Route route = route_of(none + rmc("120000") + none + none + rmc("120010") + none);
    REQUIRE(times_of(route.points) == Times{0, 1, 10});
    CHECK_FALSE(route.points[1].value.is_valid());
    check_refused(none + none + "$GPGGA,12", "file:1: no RMC, GGA, GNS or GLL sentence");
}

TEST_CASE("what loggers add, and lines that are cut at both ends, do no harm") {
    const auto bare = [](const std::string& line) { return line.substr(0, line.size() - 2); };
    const Route route = route_of(rmc("115959").substr(20) + "# $GPRMC,comment\n" + "NMEA," +
                                 bare(rmc("120000")) + ",1714564800000\n" +
                                 sentence("PGRMC,A,218.8,100") + sentence("GPTXT,01,01,02,hello") +
                                 bare(rmc("120001")) + rmc("120002") + rmc("120003").substr(0, 30));
    CHECK(times_of(route.points) == Times{0, 1, 2});
    CHECK(route.notes.empty());
    CHECK(route_of("<12:00:00> " + rmc("120000")).points.size() == 1);
}

TEST_CASE("a few damaged sentences are skipped with a note, and more are refused") {
    std::string damaged = rmc("120001");
    damaged[20] = '9';
    std::string rest;
    for (int second = 2; second < 20; ++second)
        rest += rmc(fmt::format("1200{:02}", second));
    const Route route = route_of(rmc("120000") + damaged + rest);
    CHECK(route.points.size() == 19);
    check_contains(route.notes.at(0), "file:2: the checksum is");

    check_refused(rmc("120000") + damaged + damaged + rest, "file:2: the checksum is");
    check_refused(rmc("120000") + "$GPGGA,12$GPGGA,12", "file:2: the GGA sentence is cut short");
    check_refused(damaged, "file:1: the checksum is");
    check_refused("$GPGGA,120000,3351.4\n" + gga("120001"),
                  "file:1: the GGA sentence is cut short");
    check_refused(gga("126000"), "field 1 of GGA is '126000', which is not a time");
    check_refused("$GPGLL,4875.0,N,00200.0,E", "not degrees and minutes");
    check_refused("$GPGLL,4800.0,E,00200.0,E", "not N or S");
}

TEST_CASE("satellites get Android's numbers") {
    const Sky sky =
        streamed(gga("120000") + sentence("GNGSA,A,3,05,65,,,,,,,,,,,2,1,1") +
                 sentence("GNGSA,A,3,07,,,,,,,,,,,,2,1,1,3") +
                 sentence("GPGSV,1,1,04,05,40,083,46,07,,,,46,30,200,40,193,10,10,20,1") +
                 sentence("GPGSV,1,1,01,05,40,083,30,8") + sentence("GLGSV,1,1,01,65,22,228,35") +
                 sentence("GAGSV,1,1,01,07,22,228,35") + sentence("BDGSV,1,1,01,211,22,228,35") +
                 sentence("GQGSV,1,1,01,02,22,228,35"))
            .at(0)
            .sky;
    CHECK(names_in(sky) == "1/5+ 1/7 2/133 3/1+ 4/193 4/194 5/11 6/7+ ");
    CHECK(sky.satellites[0].strength == 46);
    CHECK(sky.satellites[0].elevation == 40);
    CHECK(sky.satellites[0].azimuth == 83);
}

TEST_CASE("satellites outlast epochs without them, until two lists have lacked them") {
    const std::string five = sentence("GPGSV,1,1,01,05,40,083,46");
    const std::string six = sentence("GPGSV,1,1,01,06,40,083,46");
    const auto positions =
        streamed(gga("120000") + five + gga("120001") + gga("120002") + six + gga("120003") + six);
    CHECK(names_in(positions.at(1).sky) == "1/5 ");
    CHECK(names_in(positions.at(3).sky) == "1/6 ");
}

TEST_CASE("a stream skips noise, and delivers an epoch once") {
    CHECK(streamed(std::string(5000, '\xb5') + gga("120000") + "$GPGGA,1200" + gga("120001"))
              .size() == 2);

    int delivered = 0;
    NmeaStream stream([&](const Position&) { ++delivered; });
    stream.add(gga("120000"));
    CHECK(delivered == 0);
    stream.flush();
    stream.add(sentence("GPGSV,1,1,01,05,40,083,46"));
    stream.flush();
    stream.add(gga("120001"));
    CHECK(delivered == 1);
    CHECK(stream.has_news());
}
