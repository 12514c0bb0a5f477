// SPDX-License-Identifier: Apache-2.0
// Pods in the policy, in the configuration and in the hook.
#include "config/feeds.h"
#include "policy/containers_json.h"
#include "runtime/admission.h"

#include <doctest/doctest.h>
#include <fmt/format.h>

using namespace condroid;
using doctest::Contains;

namespace {

Config config_of(const std::string& lines) {
    return Config::parse(TextFile::decode("f", "version = 1\n" + lines));
}

/// The event for a container of containerd. Only those whose name begins with "android" run that.
HookEvent event_of(const std::string& full_name, std::string_view annotations = "") {
    const PodContainer place = PodContainer::parse(full_name).value_or(PodContainer());
    static int starts = 0;
    HookEvent event = oci_event(
        fmt::format(R"({{"id": "c{}", "status": "creating", "pid": 7, "annotations": {{{} {}
            "condroid.id": "auto", "io.kubernetes.cri.sandbox-namespace": "{}",
            "io.kubernetes.cri.sandbox-name": "{}", "io.kubernetes.cri.container-name": "{}"}}}})",
                    ++starts, annotations, annotations.empty() ? "" : ",", place.namespace_name,
                    place.pod, place.container),
        {});
    mark_sidecar(event, {}, [&] { return place.container.starts_with("android"); });
    return event;
}

struct Node {
    /// Does what the hook does, and stores the policy as the hook would.
    int start(const std::string& full_name, std::string_view annotations = "") {
        const HookEvent event = event_of(full_name, annotations);
        Policy edited = policy;
        const Binding binding{Binding::Kind::pid_namespace, ++last_namespace, {}, Process::self()};
        const int id = runtime::admit(edited, event, binding, config,
                                      {runtime::requested_hardware(event, config).hardware})
                           .id;
        edited.prune_absent();
        policy = containers_from_json(containers_to_json(edited), "the test");
        for (const auto& [key, share] : edited.shares())
            policy.share(share);
        return id;
    }

    std::string shares_to(int id) const {
        std::vector<std::string> names;
        for (const auto& [key, share] : policy.shares())
            if (share.to == id)
                names.push_back(share.pattern);
        return fmt::to_string(fmt::join(names, " "));
    }

    std::string name_of(int id) const { return policy.containers().at(id).shown_name(); }

    Policy policy;
    Config config;
    std::uint64_t last_namespace = 10000;
};

constexpr const char* named_work = R"("condroid.name": "work")";

} // namespace

TEST_CASE_FIXTURE(Node,
                  "a pod is called by its namespace, and by its container where that is needed") {
    const int red = start("red/android-0/android");
    const int logger = start("red/android-0/logger");
    const int blue = start("9blue/android-0/android");
    CHECK(name_of(red) == "red/android-0");
    CHECK(name_of(logger) == "red/android-0/logger");
    for (const int id : {red, logger, blue})
        CHECK(policy.id_of(name_of(id)) == id);
    CHECK(policy.id_of("red/android-0/android") == red);
    CHECK_THROWS_WITH(policy.id_of("android-0"), Contains("more than one"));
    CHECK_THROWS_WITH(policy.id_of("red/android-1"), Contains("no container"));

    const int second = start("red/android-0/android2");
    CHECK(name_of(red) == "red/android-0/android");
    CHECK(name_of(second) == "red/android-0/android2");
    CHECK_THROWS_WITH(policy.id_of("red/android-0"), Contains("more than one"));
    const int alone = start("red/alone/android");
    start("red/alone/logger");
    CHECK(policy.id_of("alone") == alone);
}

TEST_CASE_FIXTURE(Node,
                  "a pod's annotations go to its Android, or to the container that they name") {
    config = config_of(R"(hook.allow = "gps")");
    const std::string annotations = R"("condroid.name": "work", "condroid.share": "gps")";
    const int logger = start("red/a/logger", annotations);
    const int android = start("red/a/android", annotations);
    CHECK(name_of(android) == "work");
    CHECK(shares_to(android) == "gps");
    CHECK(name_of(logger) == "red/a/logger");
    CHECK(shares_to(logger).empty());

    const std::string for_tool = R"("condroid.container": " tool ", "condroid.share": "gps")";
    CHECK(shares_to(start("red/b/android", for_tool)).empty());
    CHECK(shares_to(start("red/b/tool", for_tool)) == "gps");

    // No container is a sidecar where the engine names none.
    CHECK(shares_to(start("red/c/", R"("condroid.share": "gps")")) == "gps");
}

TEST_CASE_FIXTURE(Node, "a namespace cannot claim another's name") {
    SUBCASE("that the configuration gives to pods") {
        config = config_of(R"(container = [{ id = 900, name = "work", pod = "red/*" },
                                           { id = 901, pod = "red/camera-0" }])");
        CHECK_THROWS_WITH(start("blue/a/android", named_work),
                          Contains("belongs to the pods red/*"));
        CHECK(start("red/a/android") == 1);
        CHECK(start("red/b/android", named_work) == 900);
        CHECK(start("red/camera-0/logger") == 2);
        CHECK(start("red/camera-0/android") == 901);
        CHECK_THROWS_WITH(
            runtime::admit(policy, {.tag = "docker", .request = {.id = "901"}}, {}, config),
            Contains("belongs to the pods"));
    }
    SUBCASE("that a share waits for") {
        const int red = start("red/a/android", named_work);
        CHECK_THROWS_WITH(start("blue/a/android", named_work), Contains("already named"));
        policy.share({"camera", red});
        policy.mark_absent(red);
        CHECK_THROWS_WITH(start("blue/a/android", named_work), Contains("another namespace"));
        CHECK(shares_to(start("red/b/android", named_work)) == "camera");
    }
    SUBCASE("by the other engine's annotations") {
        CHECK_THROWS_WITH(event_of("red/a/android", R"("io.kubernetes.pod.namespace": "blue",
            "io.kubernetes.pod.name": "a", "io.kubernetes.container.name": "android")"),
                          Contains("both 'red/a/android' and 'blue/a/android'"));
    }
}

TEST_CASE_FIXTURE(Node, "patterns give pods shares, hardware and the right to ask") {
    config = config_of(R"(
        container = { id = 900, pod = "infra/owner" }
        pod = [{ match = "red/android-*", hardware = "gps", allow = "nfc" },
               { match = ["red/*", "blue/*"], hardware = "sensors" }]
        share = [{ names = "camera", to = "red/*", from = 900 },
                 { names = ["camera", "usb"], to = "*/android-*" },
                 { names = "logs", to = "*/*/logger" }])");
    const int red = start("red/android-0/android", R"("condroid.share": "nfc")");
    const int blue = start("blue/android-0/android");
    CHECK(shares_to(red) == "camera nfc usb");
    CHECK(shares_to(blue) == "camera usb");
    CHECK(shares_to(start("red/android-0/logger")) == "logs");
    CHECK(shares_to(start("reddish/tablet/android")).empty());
    CHECK(policy.find(red)->hardware.bits == Hardware::parse("gps").bits);
    CHECK(policy.find(blue)->hardware.bits == Hardware::parse("sensors").bits);
    CHECK_THROWS_WITH(start("blue/b/android", R"("condroid.share": "nfc")"),
                      Contains("may not ask"));

    const auto camera = [&] { return policy.shares().at({"camera", red}); };
    CHECK(policy.waits(camera()));
    CHECK(start("infra/owner/android") == 900);
    CHECK(camera().from == 900);
    CHECK_FALSE(policy.waits(camera()));

    // Pods with generated names come and go, and must leave nothing that waits.
    policy.mark_absent(blue);
    start("green/other/android");
    CHECK(policy.absent().empty());
}

TEST_CASE_FIXTURE(Node,
                  "the first feed whose pattern matches feeds a pod, also one that starts later") {
    config = config_of(R"(
        hook.hardware = "gps"
        feed = [{ gps = "1,1", to = "red/a" }, { gps = "2,2", to = ["red/*", "blue/a"] }, { gps = "3,3" }])");
    const auto prepare = [](const FeedSource& source, const std::string&) {
        return PreparedFeed{source, {Channel::gps}, "12345678"};
    };
    plan_feeds(policy, config, read_declared_feeds(config, prepare), {});
    const auto position_of = [&](int id) {
        return policy.feed_of(policy.containers().at(id), Channel::gps)->source.at("gps");
    };
    const int first = start("red/a/android");
    CHECK(position_of(first) == "1,1");
    CHECK(position_of(start("red/b/android")) == "2,2");
    CHECK(position_of(start("blue/a/android")) == "2,2");
    CHECK(position_of(start("blue/b/android")) == "3,3");
    policy.feed(Channel::gps, first, {.source = {{"gps", "4,4"}}});
    CHECK(position_of(first) == "4,4");

    config = config_of(R"(feed = [{ gps = "1,1", to = "red/*" }, { gps = "2,2", to = "red/*" }])");
    CHECK_THROWS_WITH(read_declared_feeds(config, prepare), Contains("fed twice to red/*"));
}

TEST_CASE("a mistake about pods is refused with its line") {
    for (const char* pattern : {"Red/a", "red/", "/a", "a/b/c/d", "red/[ab]", "red/a?"})
        CHECK_THROWS_WITH(config_of(fmt::format("[[share]]\nnames = 'x'\nto = '{}'", pattern)),
                          Contains(fmt::format("f:4: '{}' does not name pods", pattern).c_str()));
    CHECK_THROWS_WITH(config_of("[[pod]]\nmatch = 'android-0'"), Contains("does not name pods"));
    CHECK_THROWS_WITH(config_of("[[pod]]\nmatch = []"), Contains("'match' is empty"));
    CHECK_THROWS_WITH(config_of("share = { names = 'x', from = 'red/a' }"),
                      Contains("declared container"));
    CHECK_THROWS_WITH(config_of("share = { names = 'x.c1', to = 'red/a' }"),
                      Contains(".c<digits>"));
    CHECK_THROWS_WITH(
        config_of(
            "share = [{ names = 'x', to = 'a/*' }, { names = 'x', to = 'a/*', relay = true }]"),
        Contains("with other options"));
    CHECK_THROWS_WITH(config_of("container = [{ id = 1, pod = 'a/b' }, { id = 2, pod = 'a/b' }]"),
                      Contains("two containers"));
    CHECK_THROWS_WITH(config_of("container = { id = 1, pod = 'a/b', cgroup = '/a' }"),
                      Contains("either"));
}
