// SPDX-License-Identifier: Apache-2.0
#include "policy/containers_json.h"
#include "policy/start_container.h"
#include "runtime/admission.h"

#include <doctest/doctest.h>

using namespace condroid;
using doctest::Contains;

namespace {

/// A policy whose containers have this process for their init, so they run until end() is called.
struct Host {
    void configure(const std::string& lines) {
        config = Config::parse(TextFile::decode("f", "version = 1\n" + lines));
    }

    Binding new_binding() {
        return {Binding::Kind::pid_namespace, ++last_namespace, {}, Process::self()};
    }

    /// Does what the hook does when an engine starts its container `tag`, and returns the id.
    int start(const std::string& tag, const HookRequest& request = {}) {
        Policy edited = policy;
        const int id =
            runtime::admit(edited, {.tag = tag, .request = request}, new_binding(), config).id;
        edited.prune_absent();
        policy = std::move(edited);
        return id;
    }

    /// Ends a container's processes, with no hook that sees it.
    void end(int id) {
        Container ended = *policy.find(id);
        ++ended.binding.init.start_time;
        const Policy::Shares shares = policy.shares();
        policy.remove_container(id);
        policy.add_container(ended);
        for (const auto& [key, share] : shares)
            policy.share(share);
    }

    int owner_of(const std::string& name) const {
        return policy.shares().at({name, CONDROID_EVERYONE}).from;
    }

    Policy policy;
    Config config;
    std::uint64_t last_namespace = 10000;
};

} // namespace

TEST_CASE_FIXTURE(Host,
                  "auto takes the id of a declared name, or the lowest that is not declared") {
    configure(R"(container = [{ id = 1 }, { id = 7, name = "work", android = "11" }])");
    CHECK(start("a") == 2);
    CHECK(start("b", {.id = " auto ", .name = " work "}) == 7);
    CHECK(policy.find(7)->release == binder::Release::v11);
    CHECK(start("c", {.id = "1"}) == 1);
    CHECK(start("d") == 3);
    end(2);
    CHECK(start("e") == 2);
}

TEST_CASE_FIXTURE(Host, "stopped containers hold their ids and positions until a new one starts") {
    for (const char* tag : {"a", "b", "c"})
        CHECK(policy.find(start(tag))->is_new);
    for (const int id : {1, 2, 3})
        end(id);
    CHECK(start("c") == 3);
    CHECK_FALSE(policy.find(3)->is_new);
    CHECK(policy.absent().at(1).holds_position);

    policy = containers_from_json(containers_to_json(policy), "f");
    CHECK(start("b") == 2);
    CHECK(start("d") == 1);
    CHECK(policy.find(1)->is_new);
    CHECK(policy.absent().empty());
    CHECK(start("a") == 4);
}

TEST_CASE_FIXTURE(Host, "a request that contradicts the configuration or a container is refused") {
    configure(R"(container = [{ id = 1, name = "work" }, { id = 2, cgroup = "/two" }])");
    CHECK(start("a") == 3);
    CHECK_THROWS_WITH(start("b", {.id = "3"}), Contains("container 3 is already"));
    CHECK_THROWS_WITH(start("b", {.id = "1024"}), Contains("out of range"));
    CHECK_THROWS_WITH(start("b", {.id = "0"}), Contains("out of range"));
    CHECK_THROWS_WITH(start("b", {.id = "2"}), Contains("declared as a cgroup"));
    CHECK_THROWS_WITH(start("b", {.id = "5", .name = "work"}), Contains("belongs to container 1"));
    CHECK_THROWS_WITH(start("b", {.id = "1", .name = "play"}), Contains("is named 'work'"));
    CHECK_THROWS_WITH(start("b", {.share = "gps"}), Contains("may not ask for 'gps'"));
}

TEST_CASE_FIXTURE(Host, "a restart gets its id and its shares again, and no other container does") {
    CHECK(start("a") == 1);
    policy.share({"phone", CONDROID_EVERYONE, 1});
    end(1);
    CHECK(start("b") == 2);
    SUBCASE("the id is still free") {
        CHECK(start("a") == 1);
        CHECK(owner_of("phone") == 1);
    }
    SUBCASE("another container has asked for the id") {
        CHECK(start("c", {.id = "1"}) == 1);
        CHECK(owner_of("phone") == CONDROID_MAX_ID);
        CHECK(start("a") == CONDROID_MAX_ID);
    }
    SUBCASE("the configuration has declared the id since") {
        configure("container = [{ id = 1 }]");
        CHECK(start("a") == 3);
        CHECK(owner_of("phone") == 3);
    }
}

TEST_CASE_FIXTURE(Host, "whoever claims a declared id gets the configured shares, and no others") {
    configure("container = [{ id = 1 }]\nshare = [{ names = \"gps\", from = 1 }]");
    start("a", {.id = "1"});
    policy.share({"phone", CONDROID_EVERYONE, 1});
    end(1);
    start("b", {.id = "1"});
    CHECK(owner_of("gps") == 1);
    CHECK(owner_of("phone") == CONDROID_MAX_ID);
}

TEST_CASE_FIXTURE(Host, "the last id is taken only from a container that nobody borrows from") {
    std::set<int> reserved;
    for (int id = 3; id <= CONDROID_MAX_ID; ++id)
        reserved.insert(id);
    const auto start_third = [&] {
        return start_container(policy, {.binding = new_binding(), .origin = Origin::hook},
                               reserved);
    };
    start("a");
    start("b");
    policy.share({"phone", 2, 1});
    end(1);
    CHECK_THROWS_WITH(start_third(), Contains("all 1023 container ids are taken"));
    policy.unshare("phone");
    policy.share({"phone", 1, 2});
    CHECK(start_third() == 1);
    CHECK(policy.shares().empty());
}

TEST_CASE_FIXTURE(Host, "a container that a user has added restarts by its name") {
    start_container(policy, {1, "nav", new_binding()});
    policy.share({"gps", CONDROID_EVERYONE, 1});
    CHECK_THROWS_WITH(start_container(policy, {2, "nav", new_binding()}),
                      Contains("already named"));
    end(1);
    CHECK(start_container(policy, {2, "nav", new_binding()}) == 2);
    CHECK(owner_of("gps") == 2);
    CHECK_FALSE(policy.find(1));
}
