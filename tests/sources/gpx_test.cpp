// SPDX-License-Identifier: Apache-2.0
#include "tests/sources/checks.h"

#include <fmt/core.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;

namespace {

using Times = std::vector<double>;
/// A thousandth of a degree of a great circle, in metres.
constexpr double millidegree = 111.195;

std::string point(double latitude, double longitude, const std::string& content = "") {
    return fmt::format("<trkpt lat='{}' lon='{}'>{}</trkpt>\n", latitude, longitude, content);
}

std::string at(const std::string& time) {
    return time.empty() ? "" : "<time>" + time + "</time>";
}

/// The first point is on line 2.
std::string track(const std::string& points) {
    return "<gpx><trk><trkseg>\n" + points + "</trkseg></trk></gpx>";
}

/// A walk to the north, with a point for each of these seconds after noon. -1 is no time.
Route walk(std::initializer_list<int> seconds) {
    std::string points;
    int count = 0;
    for (const int second : seconds)
        points += point(0.001 * count++, 0,
                        second < 0 ? "" : at(fmt::format("2024-05-01T12:00:{:02}Z", second)));
    return route_of(track(points));
}

void check_refused(const std::string& text, const std::string& message) {
    check_contains(refusal_of([&] { route_of(text); }), message);
}

} // namespace

TEST_CASE("a track has a speed and a bearing on each leg, and keeps the bearing at rest") {
    const Route route = route_of(
        track(point(0, 0, at("2024-05-01T12:00:00Z") + "<ele>10</ele><hdop>1.2</hdop>") +
              point(0, -0.001,
                    at("2024-05-01T12:00:10Z") + "<ele>10</ele><geoidheight>45</geoidheight>") +
              point(0, -0.001, at("2024-05-01T12:00:20Z") + "<ele>1e25</ele><hdop>0</hdop>") +
              point(-0.001, -0.001, at("2024-05-01T12:00:25Z"))),
        {.altitude = 7, .accuracy = 8});
    REQUIRE(times_of(route.points) == Times{0, 10, 20, 25});
    const std::array<std::array<double, 4>, 4> expected{{{10, 6, millidegree / 10, 270},
                                                         {55, 8, 0, 270},
                                                         {7, 8, millidegree / 5, 180},
                                                         {7, 8, 0, 180}}};
    for (std::size_t index = 0; index < expected.size(); ++index) {
        const Fix& fix = route.points[index].value;
        CHECK(fix.altitude == near(expected[index][0]));
        CHECK(fix.accuracy == near(expected[index][1]));
        CHECK(fix.speed == near(expected[index][2]));
        CHECK(fix.bearing == near(expected[index][3]));
    }
    CHECK(route.notes.empty());
}

TEST_CASE("times have zones and fractions") {
    std::string points;
    int count = 0;
    for (const char* time :
         {"2023-12-31T23:59:59Z", "2024-01-01T02:00:00.25+02:00", "2023-12-31T18:30:01,5-0530",
          " 2024-01-01 00:00:02 ", "20240101T010003+01", "2024-01-01T00:01Z"})
        points += point(0.001 * count++, 0, at(time));
    CHECK(times_of(route_of(track(points)).points) == Times{0, 1.25, 2.5, 3, 4, 61});
}

TEST_CASE("faulty times are repaired") {
    CHECK(times_of(walk({0, 0, 1, 1, 2, 2}).points) == Times{0, 0.5, 1, 1.5, 2, 2.5});
    CHECK(times_of(walk({0, -1, -1, 9}).points) == Times{0, 3, 6, 9});
    CHECK(times_of(walk({10, 12, 0, 16}).points) == Times{0, 2, 4, 6});
    CHECK(times_of(walk({10, 12, 59, 16, 18}).points) == Times{0, 2, 4, 6, 8});

    const Route trimmed = walk({-1, 5, 7, -1});
    CHECK(times_of(trimmed.points) == Times{0, 2});
    check_contains(trimmed.notes.at(0), "without a time");
}

TEST_CASE("a route jumps where its clock was set back") {
    const Route route = walk({30, 32, 34, 0, 2, 4});
    CHECK(times_of(route.points) == Times{0, 2, 4, 5, 5, 7, 9});
    CHECK(route.points.at(3).value.latitude == near(0.002));
    CHECK(route.points.at(3).value.speed == 0);
    check_contains(route.notes.at(0), "file:5: the time goes back");
}

TEST_CASE("a long pause is skipped between segments, and played within one") {
    const std::string first = point(0, 0, at("2024-05-01T12:00:00Z"));
    const std::string second = point(0.001, 0, at("2024-05-01T14:00:00Z"));
    CHECK(times_of(route_of(track(first + second)).points).back() == 7200);
    CHECK(
        times_of(route_of(track(first + "</trkseg></trk><trk><trkseg>" + second)).points).back() ==
        1);
    CHECK(
        times_of(route_of(track(point(0, 0, at("1970-01-01T00:00:00Z")) + second)).points).back() ==
        1);
}

TEST_CASE("a speed replaces the times, and a track without times needs one") {
    const std::string text = track(point(0, 0) + point(0, 0) + point(0.001, 0));
    const Route route = route_of(text, {.speed = millidegree / 4});
    CHECK(times_of(route.points) == Times{0, 4});
    CHECK(route.points[0].value.speed == near(millidegree / 4));
    CHECK(route.points[0].value.bearing == 0);
    check_refused(text, "file:2: the points have no times; give a speed");
    check_contains(refusal_of([] { walk({3, 3}); }), "give a speed");
    CHECK(route_of(track(point(1, 2))).points.size() == 1);
}

TEST_CASE("a long leg follows the great circle") {
    // The way between two points at 45 degrees north, 90 degrees apart, is a sixth of the circle.
    // Its top is at atan(sqrt(2)).
    const Route route = route_of(track(point(45, 135) + point(45, -135)), {.speed = 1000});
    const Time end = route.points.back().at;
    CHECK(seconds_of(end) == near(60 * millidegree, 0.1));
    const std::string file = encode({.route = route.points});
    for (int part = 1; part < 100; ++part) {
        const Fix fix = view_of(file).position({}, end * part / 100).value().fix;
        const double degree = std::acos(-1) / 180;
        const double top = std::sqrt(2) * std::cos((180 - std::abs(fix.longitude)) * degree);
        CHECK(fix.latitude == near(std::atan(top) / degree, 2e-5));
    }
    CHECK(route.points.front().value.bearing == near(54.7356));
    CHECK(route.points.back().value.bearing == near(125.26, 0.2));
}

TEST_CASE("a leg may cross a pole, or end at the antipode") {
    CHECK(seconds_of(
              route_of(track(point(80, 0) + point(80, 180)), {.speed = 1000}).points.back().at) ==
          near(20 * millidegree, 0.1));
    CHECK(
        seconds_of(
            route_of(track(point(10, 20) + point(-10, -160)), {.speed = 1000}).points.back().at) ==
        near(180 * millidegree, 0.1));
}

TEST_CASE("tracks come before routes, and routes before waypoints") {
    const std::string waypoint = "<g:wpt lat='1' lon='0'/>";
    const std::string route = "<g:rte><g:rtept lat=' 2,0 ' lon='0'><g:ele/></g:rtept></g:rte>";
    const std::string tracks = "<g:trk><g:trkseg><g:trkpt lat='3' lon='0'/></g:trkseg></g:trk>";
    const auto read = [](const std::string& content) {
        return route_of("<?xml version='1.0'?><!-- x --><g:gpx version='1.0' "
                        "xmlns:g='http://www.topografix.com/GPX/1/0'>" +
                        content + "</g:gpx>");
    };
    CHECK(read(waypoint + "<g:trk/>").points.at(0).value.latitude == 1);
    CHECK(read(waypoint + route).points.at(0).value.latitude == 2);
    CHECK(read(waypoint + route + tracks).points.at(0).value.latitude == 3);
    check_contains(read(route + tracks).notes.at(0), "only the tracks");
}

TEST_CASE("a bad file is refused with its line") {
    check_refused(track(point(0, 0) + point(91, 0)), "file:3: lat is '91', which is out of range");
    check_refused(track("<trkpt lat='1'/>"), "file:2: the point has no lon");
    check_refused(track(point(0, 0, "<ele>12 m</ele>")), "file:2: ele is '12 m'");
    check_refused(track(point(0, 0, at("2023-02-29T00:00:00Z"))), "file:2: '2023-02-29");
    check_refused("<gpx>\n<trk>\n<trkseg", "file:3: this is not well-formed XML");
    check_refused("\n<kml/>", "file:2: the outermost element is 'kml'");
    check_refused("<gpx/>", "file:1: the file has no track");
    check_refused("", "file:1: this is neither GPX nor NMEA");
    check_contains(refusal_of([] { route_of(track(point(0, 0) + point(0, 90)), {.speed = 0.01}); }),
                   "file:3: the route lasts more than ten years");
}

TEST_CASE("the parts of long legs count against the limit") {
    std::string points;
    for (int count = 0; count < 400; ++count)
        points += point(60, 0) + point(50, 170);
    check_contains(refusal_of([&] { route_of(track(points), {.speed = 10'000}); }),
                   "more than 1000000 points");
}
