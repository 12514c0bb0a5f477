// SPDX-License-Identifier: Apache-2.0
// When something of ours fails, the request is refused and counted, and the host goes on.
#include "tests/guest/lib/world.h"

#include <bpf/bpf.h>
#include <doctest/doctest.h>

using namespace condroid;
using namespace condroid::test;

namespace {

struct Faulty : World {
    explicit Faulty(Release release = Release::v14) : World({release}) {
        serve(host, {"phone"}, "host");
        serve(1, {"phone"}, "one");
        REQUIRE(ask(1, "phone") == "one");
    }

    void expect_refusal(int row, condroid_verdict reason) {
        CHECK(ask(1, "phone") == "refused");
        CHECK(counted(row, reason) == 1);
        CHECK(eventually([&] { return held_buffers() == 0; }));
    }

    condroid_device& entry() { return state->devices[0]; }
};

} // namespace

TEST_CASE("no scratch") {
    Faulty world;
    world.entry().scratch = 0;
    world.expect_refusal(1, CONDROID_NO_SCRATCH);
    CHECK(world.ask(host, "phone") == "host");
}

TEST_CASE("a full table of workers") {
    Faulty world;
    REQUIRE(eventually([&] { return world.held_buffers() == 0; }));
    for (condroid_worker& worker : world.entry().workers)
        worker.tid = ~0U;
    world.expect_refusal(1, CONDROID_NO_SCRATCH);
    CHECK(world.ask(host, "phone") == "host");
}

TEST_CASE("no free slot") {
    Faulty world;
    REQUIRE(eventually([&] { return world.held_buffers() == 0; }));
    world.entry().workers[0].tid = world.manager.pid();
    for (__u64& buffer : world.entry().workers[0].buffers)
        buffer = 1;
    world.expect_refusal(1, CONDROID_NO_SCRATCH);
}

TEST_CASE("no policy") {
    Faulty world;
    const Fd policy = pins::open("maps/policy");
    const __u32 key = 0;
    __u32 id = 0;
    REQUIRE(bpf_map_lookup_elem(policy.get(), &key, &id) == 0);
    const int table = bpf_map_get_fd_by_id(id);
    REQUIRE(bpf_map_delete_elem(policy.get(), &key) == 0);
    world.expect_refusal(CONDROID_UNKNOWN_CONTAINER, CONDROID_NO_POLICY);
    REQUIRE(bpf_map_update_elem(policy.get(), &key, &table, BPF_ANY) == 0);
    ::close(table);
}

TEST_CASE("a list that cannot be parsed is not sent") {
    const auto liar = [](Release) {
        return Child([](auto ready) {
            Device device;
            device.become_manager(make_object("", [](Call& call, Parcel& reply) {
                reply.no_exception().word(2).string("secret").word(0x7fff).string("secret");
                return call.code == 4 ? Status::ok : Status::unknown_transaction;
            }));
            Looper looper(device);
            for (ready();;)
                looper.serve();
        });
    };
    World world({.forced = Release::v14, .manager = liar});
    const Inside inside(1);
    const Reply reply = world.device.call(manager_handle, 4, world.request().word(15));
    CHECK_FALSE(reply.ok());
    CHECK(reply.view().data.size() <= 4);
    CHECK(counted(1, CONDROID_REPLY_BLOCKED) == 1);
}

TEST_CASE("if what the manager has read cannot be seen, it dies before it reads on") {
    Faulty world(Release::v10);
    REQUIRE(eventually([&] { return world.held_buffers() == 0; }));
    world.entry().sites[0].sides[CONDROID_AFTER].argument = {1, CONDROID_NO_REGISTER};
    CHECK(world.ask(1, "phone") == "refused");
    CHECK(WTERMSIG(world.manager.wait()) == SIGKILL);
    CHECK(counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_MANAGER_KILLED) == 1);
}
