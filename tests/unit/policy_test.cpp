// SPDX-License-Identifier: Apache-2.0
#include "base/error.h"
#include "bpf/format1.h"
#include "policy/containers_json.h"
#include "policy/policy_table.h"

#include <cstddef>
#include <doctest/doctest.h>
#include <ostream>
#include <random>
#include <set>

using namespace condroid;

namespace {

Policy two_containers() {
    Policy policy;
    policy.add_container({1, "work", {.id = 101, .path = "/sys/fs/cgroup/work"}});
    policy.add_container(
        {2, "", {Binding::Kind::pid_namespace, 4026532000, "", {77, 1234}}, Origin::hook, "oci"});
    return policy;
}

} // namespace

TEST_CASE("ids, names and patterns are checked") {
    CHECK(parse_container_id("1023") == 1023);
    for (const char* id : {"0", "1024", "-1", "", "1x", "4294967297"})
        CHECK_THROWS_AS(parse_container_id(id), UsageError);
    for (const char* name : {"", "1a", "host", "a b", "a,b"})
        CHECK_THROWS_AS(check_container_name(name), UsageError);
    for (const char* pattern : {"*", "a.c", "a.c1x", "a.c1*", "a.IFoo/default"})
        CHECK_NOTHROW(check_share_pattern(pattern));
    for (const char* pattern : {"", "a*b", "**", "a b", "a.c1", "a.c007", "a.c99999", ".c1"})
        CHECK_THROWS_AS(check_share_pattern(pattern), UsageError);
    CHECK_THROWS_AS(check_share_pattern(std::string(128, 'a')), UsageError);
}

TEST_CASE("only a suffix as we write it marks an owner") {
    CHECK(split_registered_name("phone.c2.c1023") == std::pair<std::string, int>("phone.c2", 1023));
    for (const char* name : {"phone", "phone.c0", "phone.c03", "phone.c1024", "a.c10230", ".c1"})
        CHECK(split_registered_name(name) == std::pair<std::string, int>(name, CONDROID_HOST));
}

TEST_CASE("a container is one id, one name and one binding") {
    Policy policy = two_containers();
    CHECK(policy.id_of("work") == 1);
    CHECK(policy.id_or_host("host") == CONDROID_HOST);
    CHECK_THROWS_AS(policy.id_of("3"), Error);
    CHECK_THROWS_AS(policy.add_container({1, "", {.id = 102}}), Error);
    CHECK_THROWS_AS(policy.add_container({3, "", {.id = 101}}), Error);
    CHECK_THROWS_AS(policy.add_container({3, "work", {.id = 103}}), Error);
    policy.add_container({1, "", {.id = 101}});
    CHECK(policy.find(1)->name == "work");
}

TEST_CASE("a reused id inherits no shares") {
    Policy policy = two_containers();
    policy.share({"to", 1});
    policy.share({"from", CONDROID_EVERYONE, 1});
    policy.share({"other", 2});
    policy.remove_container(1);
    CHECK_THROWS_AS(policy.share({"early", 1}), Error);
    policy.add_container({1, "", {.id = 500}});
    REQUIRE(policy.shares().size() == 1);
    CHECK(policy.shares().begin()->second.pattern == "other");
}

TEST_CASE("a share waits for its owner, and passes only to a restart of it") {
    Policy policy = two_containers();
    policy.add_container({3, "nav", {.id = 103}, Origin::hook, "oci:a", {}, "ns/pod/app"});
    policy.share({"gps", CONDROID_EVERYONE, 3});
    policy.share({"given", 3});
    policy.share({"asked", 3, CONDROID_HOST, Origin::hook});
    policy.mark_absent(3);
    policy = decode_policy(PolicyTable(policy).cells());
    CHECK_FALSE(policy.find(3));
    CHECK(policy.waits(policy.shares().at({"gps", CONDROID_EVERYONE})));
    CHECK(PolicyTable(policy).resolve("gps", 1).value().registered == "gps.c3");

    Container next{7, "", {.id = 200}, Origin::hook, "oci:b"};
    SUBCASE("by name") {
        next.name = "nav";
    }
    SUBCASE("by the engine's id") {
        next.tag = "oci:a";
    }
    SUBCASE("by pod") {
        next.workload = "ns/pod/app";
    }
    SUBCASE("after another container has taken the id") {
        policy.add_container({3, "other", {.id = 300}, Origin::hook, "oci:c"});
        for (const auto& [key, share] : policy.shares())
            CHECK_FALSE(share.involves(3));
        CHECK(PolicyTable(policy).resolve("gps", 3).value().registered == "gps.c1023");
        next.name = "nav";
    }
    policy.add_container(next);
    CHECK(policy.absent().empty());
    const PolicyTable table(policy);
    CHECK(table.resolve("gps", 1).value().registered == "gps.c7");
    CHECK(table.resolve("given", 7).value().registered == "given");
    CHECK(table.resolve("asked", 7).value().registered == "asked.c7");
}

TEST_CASE("only a user's container is known again by its cgroup's path") {
    const Container earlier{1, "", {.id = 1, .path = "/a"}};
    CHECK(Container{2, "", {.id = 2, .path = "/a"}}.is_restart_of(earlier));
    CHECK_FALSE(Container{1, "", {.id = 2, .path = "/b"}}.is_restart_of(earlier));
    CHECK_FALSE(Container{1, "", {.id = 2, .path = "/a"}, Origin::hook}.is_restart_of(earlier));
    CHECK_FALSE(Container{1}.is_restart_of({1}));
}

TEST_CASE("when ids run out, only an absent container that nobody borrows from is dropped") {
    Policy policy;
    for (int id = 1; id <= CONDROID_MAX_ID; ++id)
        policy.add_container({id, "", {.id = static_cast<std::uint64_t>(id)}});
    policy.share({"gps", CONDROID_EVERYONE, 1});
    policy.share({"given", 2});
    policy.mark_absent(1);
    CHECK_THROWS_WITH(policy.add_container({1, "", {.id = 5000}}),
                      doctest::Contains("no other id"));
    CHECK(policy.absent().contains(1));

    policy.mark_absent(2);
    policy.add_container({1, "", {.id = 5000}});
    CHECK(policy.shares() ==
          Policy::Shares{{{"gps", CONDROID_EVERYONE}, {"gps", CONDROID_EVERYONE, 2}}});
    policy.unshare("gps");
    policy.prune_absent();
    CHECK(policy.absent().empty());
}

TEST_CASE("a relayed share keeps its options, and its cell leads a reader without relays nowhere") {
    Policy policy = two_containers();
    const Share relayed{"camera", CONDROID_EVERYONE, 2, Origin::file, RelayOptions{true, 0, "P"}};
    policy.share(relayed);
    policy.share({.pattern = "gps", .keep_own = true});
    const PolicyTable table(policy);
    CHECK(decode_policy(table.cells()).shares() == policy.shares());
    CHECK(table.resolve("camera", 1).value().share == relayed);
    CHECK(table.resolve("camera", 1).value().registered == "camera.c2");
    CHECK(find_share(table.cells(), "camera", 1)->id > CONDROID_MAX_ID);
}

TEST_CASE("every entry of a full table is found") {
    Policy policy = two_containers();
    for (std::size_t i = 0; i < max_shares; ++i)
        policy.share({"service" + std::to_string(i)});
    const PolicyTable table(policy);
    std::size_t found = 0;
    for (const auto& [key, share] : policy.shares())
        found += table.resolve(share.pattern, 1).value().share == share;
    CHECK(found == max_shares);
    CHECK(table.resolve("service", 2).value().registered == "service.c2");
    CHECK_FALSE(table.resolve(std::string(125, 'x'), 2));
}

TEST_CASE("the longest prefix wins, whatever the filter of prefixes holds") {
    std::mt19937 random(11);
    const auto text = [&](std::size_t longest) {
        std::string made(random() % longest + 1, 'a');
        for (char& letter : made)
            letter += random() % 8 == 0;
        return made;
    };
    for (const int count : {1, 10, 2000}) {
        Policy policy = two_containers();
        std::set<std::string> prefixes;
        for (int i = 0; i < count; ++i)
            policy.share({*prefixes.insert(text(40)).first + "*"});
        const PolicyTable table(policy);
        for (int round = 0; round < 500; ++round) {
            const std::string name = text(120);
            std::string longest = name;
            while (!longest.empty() && !prefixes.contains(longest))
                longest.pop_back();
            const auto share = table.resolve(name, 1).value().share;
            CHECK((share ? share->pattern : "*") == longest + "*");
        }
    }
}

TEST_CASE("format 2") {
    CHECK(sizeof(condroid_worker) == 144);
    CHECK(sizeof(condroid_device) == 3448);
    CHECK(offsetof(condroid_state, devices) == 24);
}

// What users have pinned must open in every later release: these values never change for format 1.
TEST_CASE("format 1") {
    const std::string stored =
        R"({"containers":[{"cgroup":101,"id":1,"name":"work","origin":0,"path":"/sys/fs/cgroup/work",)"
        R"("tag":""},{"born":1234,"id":2,"init":77,"name":"","origin":2,"pid_namespace":4026532000,)"
        R"("tag":"oci"}],"format":1})";
    CHECK(containers_to_json(two_containers()) == stored);
    CHECK(containers_to_json(containers_from_json(stored, "a test")) == stored);
    CHECK_THROWS_WITH(containers_from_json(R"({"format":2})", "it"),
                      "it has format 2, and this version reads format 1");
    CHECK_THROWS_AS(containers_from_json("{", "it"), Error);

    CHECK(sizeof(condroid_cell) == 144);
    CHECK(sizeof(condroid1_worker) == 144);
    CHECK(sizeof(condroid1_device) == 2128);
    CHECK(offsetof(condroid1_state, devices) == 16);
    CHECK(offsetof(condroid1_device, workers) == 688);

    Policy policy;
    policy.share({"media.camera"});
    const PolicyTable table(policy);
    std::uint64_t keys = 0;
    for (const condroid_cell& cell : table.cells())
        keys ^= cell.key;
    CHECK(keys == 15772341848835756763U);
}
