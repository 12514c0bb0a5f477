// SPDX-License-Identifier: Apache-2.0
// The rules of the name space, for every method of every release.
#include "tests/guest/lib/world.h"

#include <doctest/doctest.h>
#include <fmt/core.h>
#include <sys/ioctl.h>

using namespace condroid;
using namespace condroid::test;

namespace {

bool wants_security_context = false;
bool* asked_for_context = nullptr; ///< set by the manager

/// What onRegistration has brought, as "name: who answers".
struct Watcher {
    explicit Watcher(World& world)
        : looper(world.device), callback(make_service_callback(
                                    world.dialect, [this](const auto& name, const auto& service) {
                                        heard.emplace_back(name, service);
                                    })) {}

    std::string next() {
        while (heard.empty() && looper.serve_for(patience)) {
        }
        REQUIRE_FALSE(heard.empty());
        const auto [name, service] = heard.front();
        heard.pop_front();
        return name + ": " + hear(service);
    }

    Looper looper;
    std::list<std::pair<std::string, BinderRef>> heard;
    BinderRef callback;
};

Names debug_names(World& world, int container) {
    const Inside inside(container);
    Names names;
    for (const ServiceDebugInfo& info : world.client.debug_info())
        if (!uses_container_manager())
            names.insert(info.pid > 0 ? info.name : "no pid");
        else if (info.name != manager_name)
            names.insert(info.name);
    return names;
}

void check_lookups(World& world) {
    const Inside inside(1);
    for (const MethodRow& row : methods) {
        if (row.first != Argument::sought_name || row.objects != 0 ||
            !world.client.supports(row.method))
            continue;
        CAPTURE(row.name);
        CHECK(hear(world.client.look_up(row.method, "phone")) == "one");
        CHECK(hear(world.client.look_up(row.method, "media.camera")) == "host");
        CHECK(hear(world.client.look_up(row.method, "gps")) == "two");
        CHECK(hear(world.client.look_up(row.method, "secret")) == "none");
    }
}

void check_notifications(World& world) {
    const Inside inside(1);
    Watcher watcher(world);
    for (const char* name : {"phone", "media.camera", "gps", "secret", "later"})
        world.client.register_for_notifications(name, watcher.callback);
    CHECK(watcher.next() == "phone: one");
    CHECK(watcher.next() == "media.camera: host");
    CHECK(watcher.next() == "gps: two");

    world.client.unregister_for_notifications("phone", watcher.callback);
    CHECK_THROWS_AS(world.client.unregister_for_notifications("phone", watcher.callback),
                    CallError);
    world.serve(2, {"later"}, "two");
    world.serve(1, {"phone", "later"}, "one again");
    CHECK(watcher.next() == "later: one again");
}

void check_ownership(World& world) {
    const Inside inside(1);
    const auto lazy = speaker("lazy");
    world.client.add("media.camera", lazy);
    world.client.register_client_callback(
        "media.camera", lazy, make_client_callback(world.dialect, [](const auto&, bool) {}));
    world.client.try_unregister("media.camera", lazy);
    CHECK_THROWS_AS(world.client.try_unregister("media.camera", lazy), CallError);
    CHECK(hear(world.client.check("media.camera")) == "host");
}

void check_manifest_queries(World& world) {
    const Inside inside(1);
    ServiceManager& client = world.client;
    const std::string name = "android.hardware.light.ILights/default";
    // `manager --containers` reads the container's own manifests.
    const auto query = [&](Method method, condroid_verdict by_probes, auto call) {
        if (client.supports(method)) {
            const condroid_verdict verdict =
                uses_container_manager() ? CONDROID_UNCHANGED : by_probes;
            const std::uint64_t before = counted(1, verdict);
            call();
            CHECK(counted(1, verdict) == before + 1);
        }
    };
    query(Method::is_declared, CONDROID_PRIVATE, [&] { client.is_declared(name); });
    query(Method::get_declared_instances, CONDROID_FILTERED,
          [&] { client.declared_instances(name); });
    query(Method::updatable_via_apex, CONDROID_PRIVATE, [&] { client.updatable_via_apex(name); });
    query(Method::get_updatable_names, CONDROID_FILTERED, [&] { client.updatable_names(name); });
    query(Method::get_connection_info, CONDROID_PRIVATE, [&] { client.connection_info(name); });
    query(Method::check_service_access, CONDROID_UNCHANGED, [&] {
        client.check_access({"u", 1, 0}, name, "find");
    });
    CHECK(world.device.call(manager_handle, interface_code, {}).string() == manager_descriptor);
}

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
extern "C" int __real_ioctl(int fd, unsigned long request, void* argument);
extern "C" int __wrap_ioctl(int fd, unsigned long request, void* argument) {
    flat_binder_object node{.flags = FLAT_BINDER_FLAG_TXN_SECURITY_CTX};
    if (wants_security_context &&
        (request == BINDER_SET_CONTEXT_MGR || request == BINDER_SET_CONTEXT_MGR_EXT)) {
        *asked_for_context = true;
        return __real_ioctl(fd, BINDER_SET_CONTEXT_MGR_EXT, &node);
    }
    return __real_ioctl(fd, request, argument);
}
// NOLINTEND(bugprone-reserved-identifier)

TEST_CASE("every method of every release") {
    for (const ReleaseRow& row : releases) {
        CAPTURE(row.name);
        World world({row.release});
        // Detection cannot tell these releases from their neighbours, and need not.
        const Release alike = row.release == Release::v8       ? Release::v9
                              : row.release == Release::v15    ? Release::v14
                              : row.release == Release::v15r20 ? Release::v15r6
                                                               : row.release;
        CHECK(release_of(world.state->devices[0]) == alike);

        world.serve(host, {"phone", "media.camera", "secret", "gps"}, "host");
        world.serve(1, {"phone", "gps"}, "one");
        world.serve(2, {"phone", "gps", "media.camera"}, "two");
        share("media.camera");
        share("gps", CONDROID_EVERYONE, 2);

        check_lookups(world);
        CHECK(world.ask(host, "media.camera.c2") == "two");
        CHECK(world.list(1) == Names{"gps", "media.camera", "phone"});
        CHECK(world.list(2) == Names{"gps", "media.camera", "phone"});
        CHECK(world.list(3) == Names{"gps", "media.camera"});
        CHECK(world.list(host).count("gps.c1") == 1);
        if (world.client.supports(Method::get_service_debug_info))
            CHECK(debug_names(world, 1) == Names{"gps", "media.camera", "phone"});
        if (!is_legacy(row.release)) {
            check_notifications(world);
            check_ownership(world);
            check_manifest_queries(world);
        }
        CHECK((Inside(1), world.device.call(manager_handle, ping_code, {}).ok()));
        CHECK(eventually([&] { return world.held_buffers() == 0; }));
    }
}

TEST_CASE("the record that carries a security context" * doctest::skip(uses_container_manager())) {
    asked_for_context = &shared<bool>();
    for (const Release release : {Release::v10, Release::v14}) {
        wants_security_context = true;
        World world({release});
        wants_security_context = false;
        REQUIRE(std::exchange(*asked_for_context, false));
        world.serve(host, {"phone", "secret"}, "host");
        world.serve(1, {"phone"}, "one");
        CHECK(world.ask(1, "phone") == "one");
        CHECK(world.ask(1, std::string(127, 'x')) == "refused");
        CHECK(world.list(1) == Names{"phone"});
    }
}

TEST_CASE("the most specific share wins") {
    World world;
    const std::vector<std::string> names{"media.camera", "media.audio", "medium", "other"};
    world.serve(host, names, "host");
    world.serve(1, names, "one");
    world.serve(2, names, "two");
    world.serve(3, names, "three");
    share("*");
    share("media.*", CONDROID_EVERYONE, 2);
    share("media.*", 1, 3);
    share("media.camera");
    share("other", 3, 3);

    CHECK(world.ask(1, "medium") == "host");
    CHECK(world.ask(1, "media.audio") == "three");
    CHECK(world.ask(3, "media.audio") == "two");
    CHECK(world.ask(1, "media.camera") == "host");
    CHECK(world.ask(3, "other") == "three");
    Names listed = world.list(1);
    CHECK(listed.erase("manager") == (uses_container_manager() ? 0 : 1));
    CHECK(listed == Names{"media.audio", "media.camera", "medium", "other"});
}

TEST_CASE("the host finds what is shared with it, unless it has that name itself") {
    for (const Release release : {Release::v10, Release::v11, Release::v14, Release::v16}) {
        CAPTURE(to_string(release));
        World world({release});
        world.serve(1, {"statusbar", "way.platform", "private"}, "one");
        share("statusbar", CONDROID_TO_HOST, 1);
        share("way.*", CONDROID_TO_HOST, 1);
        share("private", CONDROID_EVERYONE, 1);
        for (int round = 0; round < 20; ++round) {
            CHECK(world.ask(host, "statusbar") == "one");
            CHECK(hear(world.client.get("way.platform")) == "one");
            CHECK(world.ask(host, "way.absent") == "none");
        }
        CHECK(world.ask(host, "private") == "none");
        CHECK(world.ask(2, "statusbar") == "none");

        world.serve(host, {"statusbar"}, "host");
        CHECK(world.ask(host, "statusbar") == "host");
        world.services.pop_back();
        CHECK(eventually([&] { return world.ask(host, "statusbar") == "one"; }));
        CHECK(eventually([&] { return world.held_buffers() == 0; }));
    }
}

TEST_CASE("a notification follows the policy of its moment, and the host's is unchanged") {
    World world;
    Watcher watcher(world);
    world.client.register_for_notifications("phone.c2", watcher.callback);
    world.serve(2, {"phone"}, "two");
    CHECK(watcher.next() == "phone.c2: two");

    share("camera");
    const Inside inside(1);
    world.client.register_for_notifications("camera", watcher.callback);
    world.client.register_for_notifications("marker", watcher.callback);
    unshare("camera");
    world.serve(host, {"camera"}, "host");
    world.serve(1, {"marker"}, "one");
    CHECK(watcher.next() == "marker: one");
    CHECK(counted(1, CONDROID_CALLBACK_DROPPED) == 1);
}

TEST_CASE("a handle that was a container's callback can be the host's next") {
    World world;
    world.serve(2, {"phone"}, "two");
    for (const int container : {2, host, 2}) {
        const std::string name = container == host ? "phone.c2" : "phone";
        const Inside inside(container);
        Watcher watcher(world);
        world.client.register_for_notifications(name, watcher.callback);
        CHECK(watcher.next() == name + ": two");
        world.client.unregister_for_notifications(name, watcher.callback);
    }
}

TEST_CASE("names of every length keep their objects") {
    for (const Release release : {Release::v10, Release::v14}) {
        World world({release});
        std::vector<std::string> names;
        for (std::size_t length = 1; length <= CONDROID_MAX_NAME - 3; ++length)
            names.emplace_back(length, 'n');
        world.serve(1, names, "one");
        const Inside inside(1);
        for (const std::string& name : names)
            CHECK(hear(world.client.check(name)) == "one");
    }
}

TEST_CASE("a list by index survives changes between its calls") {
    World world({Release::v10});
    const auto at = [&](std::uint32_t index) {
        const Inside inside(1);
        Reply reply = world.device.call(manager_handle, 4, world.request().word(index).word(15));
        return reply.ok() ? reply.string() : "end";
    };
    world.serve(1, {"a", "b", "c", "d"}, "one");
    world.serve(2, {"x", "y", "z"}, "two");
    CHECK(at(0) == "d");
    world.serve(3, {"p", "q"}, "three");
    CHECK(at(1) == "c");
    world.services.pop_back();
    REQUIRE(eventually([&] { return world.list(host).count("p.c3") == 0; }));
    CHECK(at(2) == "b");
    CHECK(at(0) == "d");
    CHECK(at(3) == "a");
    CHECK(at(4) == "end");
    CHECK(at(~0U) == "end");
    CHECK(eventually([&] { return world.held_buffers() == 0; }));
}

TEST_CASE("lists of 20,000 names") {
    for (const Release release : {Release::v10, Release::v14}) {
        CAPTURE(to_string(release));
        World world({release});
        const auto numbered = [](const char* stem, int count) {
            std::vector<std::string> names(count);
            for (int i = 0; i < count; ++i)
                names[i] = fmt::format("{}{}", stem, i);
            return names;
        };
        const auto own = numbered("own", 3000);
        const auto shared = numbered("shared", 500);
        world.serve(host, numbered("host", 8000), "host");
        world.serve(1, own, "one");
        world.serve(1, shared, "hidden by the share");
        for (const int other : {2, 3}) // Each stays within its quota.
            world.serve(other, numbered("own", 4000), "other");
        world.serve(host, shared, "host");
        share("shared*");

        Names expected(own.begin(), own.end());
        expected.insert(shared.begin(), shared.end());
        CHECK(world.list(1) == expected);
        if (!is_legacy(release))
            CHECK(debug_names(world, 1) == expected);
    }
}
