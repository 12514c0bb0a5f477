// SPDX-License-Identifier: Apache-2.0
// The table of Android's services, the notes that come from it, and the servers of an image.
#include "android/init_scripts.h"
#include "android/service_table.h"
#include "config/borrowed_servers.h"
#include "config/share_notes.h"
#include "tests/guest/lib/image.h"

#include <doctest/doctest.h>
#include <fcntl.h>

using namespace condroid;
using android::Server;
using binder::Release;
using Notes = std::vector<std::string>;

namespace {

Policy three_containers(std::optional<Release> release = {}) {
    Policy policy;
    for (int id = 1; id <= 3; ++id)
        policy.add_container({.id = id, .binding = {.id = 100U + id}, .release = release});
    return policy;
}

Notes notes_on(const std::vector<Share>& shares, std::optional<Release> release = Release::v11) {
    Policy policy = three_containers(release);
    for (const Share& share : shares)
        policy.share(share);
    return notes_on_shares(policy, shares);
}

Share relayed(const std::string& name, const RelayOptions& options = {}) {
    return {name, CONDROID_EVERYONE, 1, Origin::command, options};
}

struct System : test::Image {
    std::vector<Server> servers(Release release = Release::v11) const {
        android::Root root(open_file(path, O_PATH));
        return android::find_servers(root, release);
    }
};

} // namespace

TEST_CASE("in each release a name has at most one row, and can be shared") {
    for (const binder::ReleaseRow& release : binder::releases) {
        std::set<std::string_view> seen;
        for (const android::ServiceRow& row : android::service_table())
            for (const auto& name : row.names) {
                CHECK_NOTHROW(check_share_pattern(name.pattern));
                if (row.releases.contains(release.release))
                    CHECK(seen.insert(name.pattern).second);
            }
    }
}

TEST_CASE("a direct share of the camera gets the options that make it right") {
    const Notes wrong{"media.camera works for apps only with --front --as 0 --permission "
                      "android.permission.CAMERA"};
    CHECK(notes_on({{"media.camera", 2, 1}, {"media.camera", 3, 1}}) == wrong);
    CHECK(notes_on({relayed("media.camera")}) == wrong);
    const RelayOptions right{true, 0, "android.permission.CAMERA"};
    CHECK(notes_on({relayed("media.camera", right)}).empty());

    const Notes of_14 = notes_on({relayed("media.camera", right)}, Release::v14);
    REQUIRE(of_14.size() == 1);
    CHECK(of_14[0].find("ICameraService/default") != std::string::npos);
    CHECK(notes_on({relayed("media.camera", right)}, std::nullopt) == of_14);
}

TEST_CASE("a note is only for the releases at the ends of the share") {
    Policy policy;
    policy.add_container({.id = 1, .binding = {.id = 101}, .release = Release::v11});
    policy.add_container({.id = 2, .binding = {.id = 102}});
    policy.add_container({.id = 3, .binding = {.id = 103}, .release = Release::v16});
    Share share = relayed("media.camera", {true, 0, "android.permission.CAMERA"});
    policy.share(share);
    const Notes of_all = notes_on_shares(policy, {share});
    REQUIRE(of_all.size() == 1);
    CHECK(of_all[0].starts_with("media.camera does not work when shared on Android 16;"));
    share.to = 2;
    CHECK(notes_on_shares(policy, {share}).empty());
}

TEST_CASE("every note fits a line of 120 columns") {
    const std::size_t room = 120 - std::string_view("condroid-bpf: ").size();
    std::set<std::string> notes;
    for (const binder::ReleaseRow& release : binder::releases)
        for (const android::ServiceRow& row : android::service_table())
            for (const auto& name : row.names) {
                const std::string pattern(name.pattern);
                for (const Share& share : {Share{pattern}, relayed(pattern, {.uid = 9999})})
                    for (const std::string& note : notes_on({share}, release.release))
                        notes.insert(note);
            }
    CHECK(notes.size() > android::service_table().size());
    for (const std::string& note : notes)
        CHECK_MESSAGE(note.size() <= room, note);
}

TEST_CASE("an audio share that would mute apps gets the options that play") {
    const auto audio = [](const RelayOptions& options, Release release) {
        return notes_on({relayed("media.audio_flinger", options),
                         relayed("media.audio_policy", options), relayed("media.aaudio", options)},
                        release);
    };
    for (const Release release : {Release::v11, Release::v14, Release::v15}) {
        for (const RelayOptions& options : {RelayOptions(), {.uid = 0}, {.uid = 1000}})
            CHECK(audio(options, release).at(0).ends_with("only with --relay --as 9999"));
        const Notes right = audio({.uid = 9999}, release);
        REQUIRE(right.size() == 1);
        CHECK(right[0].find("borrowers cannot record") != std::string::npos);
    }
    CHECK(audio({}, Release::v9).at(0).starts_with("share media.sound_trigger_hw too"));
    CHECK(audio({.uid = 9999}, Release::v15r6).at(0).find("does not work") != std::string::npos);
}

TEST_CASE("notes name what goes together, and stay silent on what works") {
    const RelayOptions nobody{.uid = 9999};
    const Notes audio =
        notes_on({relayed("media.audio_flinger", nobody), relayed("media.audio_policy", nobody)});
    REQUIRE(audio.size() == 2);
    CHECK(audio[1].starts_with("share media.aaudio too"));
    CHECK(notes_on({{"media.*"}}).size() == 3);
    CHECK(notes_on({{"android.hardware.camera.provider.ICameraProvider/internal/0"}}, Release::v14)
              .size() == 1);
    for (const Share& share : {Share{"media.extractor"}, Share{"gps"}, Share{"media.camera", 1, 1},
                               Share{"media.camera", CONDROID_TO_HOST, 1}})
        CHECK(notes_on({share}).empty());
}

TEST_CASE("a uid for every app is warned of") {
    const Notes notes = notes_on({relayed("a", {.uid = 1000}), relayed("b", {.uid = 1000})});
    REQUIRE(notes.size() == 1);
    CHECK(notes[0].find("every app") != std::string::npos);
    CHECK(notes_on({relayed("a", {.uid = 9999})}).size() == 1);
    CHECK(notes_on({relayed("a", {.uid = 1000, .permission = "P"})}).empty());
}

TEST_CASE_FIXTURE(System, "servers are found by the table and by their interface lines") {
    const std::string scripts = "service cameraserver /system/bin/cameraserver # a comment\n"
                                "    class main\n"
                                "on init\n"
                                "    interface aidl not.in.a.service\n"
                                "service maker.lights \\\n"
                                "        \"/vendor/bin/hw/leds\" --fast\n"
                                "    interface aidl a.ILights/default\n"
                                "    # interface aidl commented.out\n"
                                "    interface aidl a.ILights/back\n";
    std::string with_crlf = "\xef\xbb\xbf";
    for (const char byte : scripts)
        with_crlf += byte == '\n' ? " \r\n" : std::string(1, byte);
    for (const std::string& text : {scripts, with_crlf}) {
        write("/vendor/etc/init/any.rc", text);
        CHECK(servers() == std::vector<Server>{
                               {"/system/bin/cameraserver", {"media.camera"}},
                               {"/vendor/bin/hw/leds", {"a.ILights/back", "a.ILights/default"}}});
    }
    CHECK(servers(Release::v14).at(0).names.size() == 2);
}

TEST_CASE_FIXTURE(System, "a program that something else may depend on is no server") {
    const std::string server = "service a /bin/a\n    interface aidl a\n";
    write("/system/etc/init/a.rc", server);
    REQUIRE(servers().size() == 1);
    for (const char* more :
         {"    interface android.hardware.a@1.0::IA default\n",
          "service a-bootstrap /bin/a --bootstrap\n",
          "service b /bin/a /etc/script\n    interface aidl b\n", "on boot\n    exec_start a\n",
          "on boot\n    exec - root -- /bin/a\n"}) {
        write("/system/etc/init/a.rc", server + more);
        CHECK(servers().empty());
    }
}

TEST_CASE_FIXTURE(System, "a program is restarted only as the one service that safely can be") {
    write("/bin/a64", "");
    write("/bin/b", "");
    std::filesystem::create_symlink("/bin/a64", path + "/bin/a");
    const auto service_in = [&](const std::string& script) {
        write("/system/etc/init/a.rc", "service b /bin/b\n    reboot_on_failure reboot\n" + script);
        android::Root root(open_file(path, O_PATH));
        try {
            return restartable_service(root, read_init_scripts(root),
                                       open_file(path + "/bin/a64", O_PATH));
        } catch (const Error& error) {
            return std::string(error.what());
        }
    };
    CHECK(service_in("service first /bin/a\nservice absent /bin/c\n") == "first");
    CHECK(service_in("").starts_with("no .rc file outside the APEXes"));
    CHECK(service_in("service first /bin/a\nservice second /bin/a64 --other\n") ==
          "both 'first' and 'second' run its program");
    CHECK(service_in("service first /bin/a\n    reboot_on_failure reboot\n") ==
          "its service 'first' has reboot_on_failure");
}

TEST_CASE("a server is borrowed only if someone else shares all of its names") {
    const Server server{"/bin/a", {"a.one", "a.two"}};
    const auto borrowed = [&](const std::vector<Share>& shares) {
        Policy policy = three_containers();
        for (const Share& share : shares)
            policy.share(share);
        return is_borrowed(server, 2, PolicyTable(policy));
    };
    CHECK(borrowed({{"a.*"}}));
    CHECK(borrowed({{"a.one", 2}, relayed("a.two", {.front = true})}));
    CHECK_FALSE(borrowed({{"a.one"}}));
    CHECK_FALSE(borrowed({{"a.*", 3}}));
    CHECK_FALSE(borrowed({{"a.*", CONDROID_EVERYONE, 2}}));
    CHECK_FALSE(borrowed({{"a.*"}, {.pattern = "a.two", .keep_own = true}}));
}
