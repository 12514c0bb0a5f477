// SPDX-License-Identifier: Apache-2.0
// Loading and unloading while requests flow, and a policy at its limits.
#include "loader/load.h"
#include "tests/guest/lib/world.h"

#include <bpf/bpf.h>
#include <doctest/doctest.h>
#include <fmt/core.h>
#include <sys/stat.h>

using namespace condroid;
using namespace condroid::test;

namespace {

/// Looks up, lists and watches from container 1 until SIGTERM. Exits with 0 if all was right.
Child traffic(Dialect dialect) {
    return Child([&](auto ready) {
        static volatile std::sig_atomic_t stop = 0;
        std::signal(SIGTERM, [](int) { stop = 1; });
        join(1);
        Device device;
        Looper looper(device);
        ServiceManager client(device, dialect);
        std::string announced;
        const auto callback = make_service_callback(
            dialect, [&](const auto& name, const auto&) { announced = name; });
        for (ready(); !stop;) {
            // Renamed twice, these would be found as `phone.c1`; not renamed, as the host's.
            const std::vector<std::string> names = client.list();
            if (hear(client.check("phone")) != "one" || hear(client.check("camera")) != "host" ||
                Names(names.begin(), names.end()) != Names{"camera", "phone", "phone.c1"})
                ::_exit(2);
            if (is_legacy(dialect.release))
                continue;
            announced.clear();
            client.register_for_notifications("phone.c1", callback);
            while (announced.empty())
                looper.serve_for(patience);
            client.unregister_for_notifications("phone.c1", callback);
            if (announced != "phone.c1")
                ::_exit(3);
        }
        ::_exit(0);
    });
}

void populate(World& world) {
    world.serve(host, {"phone", "camera"}, "host");
    world.serve(1, {"phone"}, "one");
    world.serve(1, {"phone.c1"}, "twice");
    share("camera");
}

} // namespace

TEST_CASE("an upgrade under traffic") {
    for (const Release release : {Release::v10, Release::v14}) {
        CAPTURE(to_string(release));
        World world({release});
        populate(world);
        Child client = traffic(world.dialect);

        // Holding the old links keeps both copies attached, which otherwise lasts only a moment.
        std::vector<Fd> old_links;
        for (const char* name : {"links/before_0_0", "links/after_0_0"})
            old_links.push_back(pins::open(name));
        upgrade();
        for (const bool both : {true, false}) {
            const std::uint64_t before = counted(1, CONDROID_SHARED);
            CHECK(eventually([&] { return counted(1, CONDROID_SHARED) > before + 50; }));
            if (both) {
                const std::uint64_t lookups = counted(2, CONDROID_PRIVATE);
                CHECK(world.ask(2, "phone") == "none");
                CHECK(counted(2, CONDROID_PRIVATE) == lookups + 1);
            }
            old_links.clear();
        }
        ::kill(client.pid(), SIGTERM);
        CHECK(client.wait() == 0);
        CHECK(eventually([&] { return world.held_buffers() == 0; }));
    }
}

TEST_CASE("state of another format is left alone") {
    World world;
    ++world.state->format;
    CHECK_THROWS_WITH(upgrade(), "the loaded state has format 3, and this version reads format 2");
    CHECK_THROWS_AS(share("camera"), Error);
    --world.state->format;
    CHECK(read_policy().shares().empty());
}

TEST_CASE("1,023 containers and 20,000 shares") {
    World world({.containers = CONDROID_MAX_ID});
    world.serve(host, {"name19999", "name20000"}, "host");
    world.serve(CONDROID_MAX_ID, {"phone"}, "last");
    edit_policy([](Policy& policy) {
        for (std::size_t i = 0; i < max_shares; ++i)
            policy.share({fmt::format("name{}", i), i % 2 ? CONDROID_MAX_ID : CONDROID_EVERYONE});
    });
    CHECK_THROWS_WITH(share("name20000"), "that is more than the limit of 20000 shares");

    CHECK(world.ask(host, "phone.c1023") == "last");
    CHECK(world.ask(CONDROID_MAX_ID, "phone") == "last");
    CHECK(world.ask(CONDROID_MAX_ID, "name19999") == "host");
    CHECK(world.ask(CONDROID_MAX_ID, "name20000") == "none");
    CHECK(world.ask(102, "name19999") == "none");
}

TEST_CASE("unloading under traffic leaves the manager whole") {
    World world({Release::v10});
    populate(world);
    const Child lister([&](auto ready) {
        join(1);
        Device device;
        for (ready();;)
            device.call(manager_handle, 4, world.request().word(~0U).word(15));
    });
    REQUIRE(eventually([] { return counted(1, CONDROID_FILTERED) > 20; }));
    unload(true);
    ::kill(lister.pid(), SIGKILL);

    CHECK(world.ask(1, "phone") == "host");
    CHECK(eventually([&] { return world.held_buffers() == 0; }));
    CHECK(read_file(fmt::format("/proc/{}/maps", world.manager.pid())).find("bpf-map") ==
          std::string::npos);
}
