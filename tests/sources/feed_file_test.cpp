// SPDX-License-Identifier: Apache-2.0
#include "base/fd.h"
#include "base/file.h"
#include "tests/sources/checks.h"

#include <sys/mman.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;
using namespace std::chrono_literals;

namespace {

Fix fix_after(const Recording& recording, Time elapsed) {
    return view_of(encode(recording)).position(100s, 100s + elapsed).value().fix;
}

} // namespace

TEST_CASE("a route moves in a straight line, and stays at its end") {
    Recording recording{.route = {{0s, {10, 20, 100, 5, 3, 45}}, {10s, {12, 24, 200, 9, 3, 90}}}};
    const Fix fix = fix_after(recording, 2500ms);
    CHECK(fix.latitude == near(10.5));
    CHECK(fix.longitude == near(21));
    CHECK(fix.altitude == near(125));
    CHECK(fix.accuracy == 5);
    CHECK(fix.speed == 3);
    CHECK(fix.bearing == 45);
    CHECK(fix_after(recording, -5s).latitude == 10);
    CHECK(fix_after(recording, 1h).latitude == 12);
    CHECK(fix_after(recording, 1h).speed == 0);

    recording.loop = true;
    CHECK(fix_after(recording, 1h + 5s).latitude == near(11));
}

TEST_CASE("a route takes the short way across the 180th meridian") {
    const Recording recording{.route = {{0s, {0, 179}}, {4s, {0, -179}}}};
    CHECK(fix_after(recording, 1s).longitude == near(179.5));
    CHECK(fix_after(recording, 3s).longitude == near(-179.5));
}

TEST_CASE("a route can lose its fix, and its altitude") {
    const Recording recording{.route = {{0s, {1, 1, 50}}, {2s, {2, 2}}, {4s, {}}, {6s, {3, 3}}}};
    CHECK(fix_after(recording, 1s).altitude == 50);
    CHECK(fix_after(recording, 3s).latitude == 2);
    CHECK_FALSE(fix_after(recording, 5s).is_valid());
    CHECK(fix_after(recording, 6s).latitude == 3);
}

TEST_CASE("a fixed value in a loop stays") {
    CHECK(fix_after({.route = {{0s, {1, 2}}}, .loop = true}, 1h).longitude == 2);
}

TEST_CASE("only continuous sensors are interpolated, and all loop with the longest") {
    const std::string file =
        encode({.samples = {{Channel::gyroscope, {{0s, {0, 2, 4}}, {2s, {2, 2, 0}}}},
                            {Channel::light, {{0s, {10}}, {2s, {20}}, {10s, {30}}}}},
                .loop = true});
    const FeedView view = view_of(file);
    CHECK(view.values(Channel::gyroscope, 0s, 1s) == Values{1, 2, 2});
    CHECK(view.values(Channel::gyroscope, 0s, 5s) == Values{2, 2, 0});
    CHECK(view.values(Channel::gyroscope, 0s, 11s) == Values{1, 2, 2});
    CHECK(view.values(Channel::light, 0s, 1999ms) == Values{10});
    CHECK(view.values(Channel::light, 0s, 2s) == Values{20});
    CHECK_FALSE(view.values(Channel::pressure, 0s, 1s));
    CHECK_FALSE(view.position(0s, 1s));
    CHECK_FALSE(view.is_live());
}

TEST_CASE("a file that is cut short, or is no feed, gives no data") {
    const std::string file = encode({.route = {{0s, {1, 2}}}});
    CHECK_FALSE(view_of(file.substr(0, file.size() - 1)).position(0s, 0s));
    CHECK_FALSE(FeedView::of(std::as_bytes(std::span(file)).first(100)));
    const std::string other(file.size(), 'x');
    CHECK_FALSE(FeedView::of(std::as_bytes(std::span(other))));
}

TEST_CASE("a live reading expires, and a fault is cut to its room") {
    const Fd file(::memfd_create("feed", MFD_CLOEXEC));
    CHECK_THROWS_AS(LiveFeed{file.get()}, Error);
    write_all(file.get(), encode_live_feed(), "the feed");
    LiveFeed feed(file.get());
    const FeedView view = feed.view();
    CHECK(view.is_live());
    CHECK_FALSE(view.position(0s, boot_time()));

    const Time before = boot_time();
    feed.publish({.fix = {1, 2}}, 3s);
    feed.publish({.fix = {3, 4}}, 3s);
    feed.publish(Channel::light, {5}, 1h);
    const Time after = boot_time();
    CHECK(view.position(0s, before + 2999ms).value().fix.latitude == 3);
    CHECK_FALSE(view.position(0s, after + 3s));
    CHECK(view.values(Channel::light, 0s, after + 3s) == Values{5});
    CHECK_FALSE(view.values(Channel::light, 0s, after + 1h));

    feed.set_fault(std::string(300, 'x'));
    CHECK(view.fault() == std::string(255, 'x'));
    feed.set_fault("");
    CHECK(view.fault().empty());
}
