// SPDX-License-Identifier: Apache-2.0
// Feeds and hardware in the policy, in the configuration, in a hook's admission and in an image.
#include "android/features.h"
#include "base/file.h"
#include "config/export.h"
#include "config/feeds.h"
#include "hardware/sources/prepare_feed.h"
#include "policy/policy_table.h"
#include "runtime/admission.h"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <filesystem>

using namespace condroid;
using doctest::Contains;

namespace {

const Hardware both = Hardware::parse("gps, sensors");

Config configuration(const std::string& lines) {
    return Config::parse(TextFile::decode("f", "version = 1\n" + lines));
}

struct Host {
    /// Plans only the feeds, and returns the notes.
    std::vector<std::string> apply(const std::string& lines) {
        config = configuration(lines);
        Policy planned = policy;
        for (const auto& [key, feed] : policy.feeds())
            planned.unfeed(key.first, key.second);
        auto notes = plan_feeds(planned, config,
                                read_declared_feeds(config, hardware::prepare_feed), policy);
        policy = planned;
        return notes;
    }

    int start(const std::string& tag, const HookRequest& request, Hardware hardware = both) {
        const Binding binding{Binding::Kind::pid_namespace, ++last_namespace, {}, Process::self()};
        return runtime::admit(policy, {.tag = tag, .request = request}, binding, config,
                              {hardware, "/dev/binder"})
            .id;
    }

    /// The value of the key `gps` of the feed that a container gets.
    std::string gps_of(int id) const {
        const Feed* feed = policy.feed_of(*policy.find(id), Channel::gps);
        return feed ? feed->source.at("gps") : "";
    }

    Policy policy;
    Config config;
    std::uint64_t last_namespace = 10000;
};

struct Image {
    Image() { REQUIRE(::mkdtemp(path.data())); }
    ~Image() { std::filesystem::remove_all(path); }

    void put(const std::string& name, const std::string& text) const {
        std::filesystem::create_directories(std::filesystem::path(path + name).parent_path());
        replace_file(path + name, text);
    }
    android::Root root() const { return android::Root(open_file(path, O_PATH)); }

    std::string path = std::filesystem::temp_directory_path() / "image-XXXXXX";
};

} // namespace

TEST_CASE_FIXTURE(Host, "a container's own feed wins, and one without the HAL gets none") {
    const int work = start("a", {.name = "work"});
    const int home = start("b", {});
    const int plain = start("c", {}, Hardware::parse("sensors"));
    policy.feed(Channel::gps, CONDROID_EVERYONE, {1, {{"gps", "1,1"}}});
    policy.feed(Channel::gps, work, {2, {{"gps", "2,2"}}, true, true, Origin::file});
    policy = decode_policy(PolicyTable(policy).cells());
    CHECK(std::tuple(gps_of(work), gps_of(home), gps_of(plain)) == std::tuple("2,2", "1,1", ""));
    const Feed& stored = policy.feeds().at({Channel::gps, work});
    CHECK((stored.id == 2 && stored.live && stored.front && stored.origin == Origin::file));
    CHECK(policy.find(work)->hardware_device == "/dev/binder");
    CHECK_THROWS_WITH(policy.feed(Channel::gps, 77, {}), Contains("no container 77"));
}

TEST_CASE_FIXTURE(Host, "a feed waits for its container, and no other that takes the id gets it") {
    const int id = start("a", {.name = "work"});
    policy.feed(Channel::gps, id, {1, {{"gps", "2,2"}}});
    policy.mark_absent(id);
    CHECK(start("b", {.id = std::to_string(id)}) == id);
    CHECK(gps_of(id).empty());
    const int again = start("c", {.name = "work"});
    CHECK(gps_of(again) == "2,2");
    policy.remove_container(again);
    CHECK(policy.feeds().empty());
}

TEST_CASE_FIXTURE(Host, "a declared feed goes to whoever claims the id, and a command's stays") {
    const std::string lines = R"(
        container = [{ id = 3 }]
        [[feed]]
        gps = [-33.5, 151]
        altitude = 12.5
        loop = false
        to = 3
        [[feed]]
        pose = "landscape")";
    CHECK(apply(lines).empty());
    CHECK(policy.feeds().size() == 4);
    CHECK(start("a", {.id = "3"}) == 3);
    CHECK(policy.feeds().at({Channel::gps, 3}).source ==
          FeedSource{{"gps", "-33.5,151"}, {"altitude", "12.5"}});
    CHECK(configuration(export_config({}, policy).substr(12)).feeds.size() == 2);

    policy.feed(Channel::gps, 3, {1, {{"gps", "2,2"}}});
    CHECK(apply(lines).at(0) == "a command feeds gps to 3, and that stays until `unfeed`");
    CHECK(apply("").empty());
    CHECK(policy.feeds().size() == 1);
    CHECK(gps_of(3) == "2,2");
}

TEST_CASE_FIXTURE(Host, "a bad [[feed]] is refused with its line") {
    for (const auto& [lines, cause] : std::map<std::string, std::string>{
             {"[[feed]]\ngps = '91,0'", "f:2: the latitude 91 is out of range"},
             {"[[feed]]\n", "f:2: the feed has no source"},
             {"[[feed]]\ngps = '1,2'\nplace = 3", "f:4: unknown key 'place'"},
             {"[[feed]]\ngps = ['a']", "f:3: 'gps' must be numbers"},
             {"[[feed]]\ngps = '-'", "f:2: a configuration cannot feed from standard input"},
             {"[[feed]]\ngps = '1,2'\nto = 'host'", "f:2: the host cannot be fed"},
             {"[[feed]]\ngps = '1,2'\nto = 'work'", "f:4: container 'work' is not declared"},
             {"[[feed]]\npose = 'flat'\n[[feed]]\niio = true", "f:4: accelerometer is fed twice"},
             {"hook.hardware = ['gsp']", "f:2: 'gsp' is no hardware"},
             {"[[container]]\nid = 1\nhardware = 'gps'\ncgroup = '/a'", "f:5: only a container"}}) {
        const std::string& text = lines;
        CHECK_THROWS_WITH(apply(text), Contains(cause.c_str()));
    }
    CHECK(policy.feeds().empty());
}

TEST_CASE("an annotation overrides a container's section, and that overrides [hook]") {
    const Config config = configuration(R"(
        hook.hardware = ["gps", "sensors"]
        container = [{ id = 1, name = "work", hardware = ["gps"] }, { id = 2, hardware = [] }])");
    const auto wanted = [&](const HookRequest& request) {
        const runtime::HardwareRequest found =
            runtime::requested_hardware({.request = request}, config);
        return std::pair(found.hardware.bits, found.by_default);
    };
    CHECK(wanted({}) == std::pair(3U, true));
    CHECK(wanted({.name = "work"}) == std::pair(1U, false));
    CHECK(wanted({.id = "2"}) == std::pair(0U, false));
    CHECK(wanted({.name = "work", .hardware = " sensors,"}) == std::pair(2U, false));
    CHECK(wanted({.hardware = "none"}) == std::pair(0U, false));
}

TEST_CASE_FIXTURE(Image,
                  "features are added to a file that Android can read, with all that it has") {
    android::Root files = root();
    CHECK_THROWS_WITH(android::add_features(files, {"a"}), Contains("no file in etc/permissions"));
    put("/system/etc/permissions/platform.xml", "<permissions/>");
    put("/vendor/etc/permissions/a.xml", "<permissions><feature");
    put("/vendor/etc/permissions/b.xml", "<exceptions/>");
    put("/vendor/etc/permissions/c.xml",
        "\xef\xbb\xbf<?xml version='1.0'?>\r\n<!-- </permissions> -->\r\n"
        "<permissions><library name='x' file='/x.jar'/></permissions>");
    const android::EditedFile edited =
        android::add_features(files, android::features_of(Hardware::parse("gps")));
    CHECK(edited.path == "/vendor/etc/permissions/c.xml");
    CHECK(edited.content == R"(<?xml version="1.0"?>
<permissions>
    <library name="x" file="/x.jar" />
    <feature name="android.hardware.location" />
    <feature name="android.hardware.location.gps" />
</permissions>
)");
}

TEST_CASE_FIXTURE(Image,
                  "an image's own HALs are found by their interface or their program's name") {
    put("/vendor/etc/init/hals.rc", R"(
service a /vendor/bin/hw/android.hardware.gnss-service.example
service b /vendor/bin/hw/locationd
    interface aidl android.hardware.gnss.IGnss/default
service c /vendor/bin/hw/android.hardware.sensors-service.multihal
service d /vendor/bin/hw/android.hardware.gnss@2.1-service
service e /system/bin/sh /vendor/bin/gps.sh
    interface aidl android.hardware.gnss.IGnss/default)");
    android::Root files = root();
    CHECK(android::own_hal_programs(files, Hardware::parse("gps")) ==
          std::vector<std::string>{"/vendor/bin/hw/android.hardware.gnss-service.example",
                                   "/vendor/bin/hw/locationd"});
    CHECK(android::own_hal_programs(files, both).size() == 3);
}
