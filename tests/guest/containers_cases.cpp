// SPDX-License-Identifier: Apache-2.0
// What only a manager that knows containers does.
#include "binder/manager_control.h"
#include "binder/probe.h"
#include "loader/handshake.h"
#include "manager/containers/handover.h"
#include "manager/containers/manager_device.h"
#include "tests/guest/lib/containers.h"
#include "tests/guest/lib/no_extended_error.h"

#include <sys/mount.h>
#include <sys/sysmacros.h>

using namespace condroid;
using namespace condroid::test;

TEST_CASE_FIXTURE(Containers, "each container is answered in its own release") {
    serve(host, {"camera"}, "host");
    share("camera");
    const Android ten(3, Release::v10, 29);
    const Android early(4, Release::v15r6, 35, "AP4A");
    const Android late(5, Release::v15r20, 35, "BP1A");
    for (const Android* system :
         std::array<const Android*, 5>{&eleven, &sixteen, &ten, &early, &late}) {
        CAPTURE(system->container);
        CHECK(system->ask([](App& app) {
            app.manager.add("phone", speaker("own"));
            std::vector<std::string> names = app.manager.list();
            std::erase(names, "manager");
            std::ranges::sort(names);
            return fmt::format("{} {} {}", hear(app.manager.check("phone")),
                               hear(app.manager.get("camera")), joined(names));
        }) == "own host camera phone");
        // No probe tells 15r20 from 15r6. The size of a reply does, below.
        CHECK(system->ask([](App& app) { return to_string(probe(app.device).release); }) ==
              to_string(system == &late ? Release::v15r6 : system->release));
    }
    CHECK(probe(device).release == Release::v13);

    const auto reply_size = [](App& app) {
        const Parcel request =
            std::move(Parcel().token(app.dialect, manager_descriptor).string("camera"));
        return app.device.call(manager_handle, 2, request).view().data.size();
    };
    CHECK(early.ask(reply_size) == "40"); // status, presence, tag, object and stability
    CHECK(late.ask(reply_size) == "52");

    edit_policy([](Policy& policy) {
        Container chosen = *policy.find(1);
        chosen.release = Release::v12;
        policy.add_container(chosen);
    });
    CHECK(eleven.ask([](App& app) { return to_string(probe(app.device).release); }) == "12");
}

TEST_CASE_FIXTURE(Containers, "a release that is not known is answered, and logged once") {
    const Android future(3, Release::v16, 99);
    const Child init = future.start_init();
    for (const Android* system : std::array<const Android*, 3>{&future, &future, &sixteen})
        CHECK(system->ask([](App& app) { return app.add("phone"); }) == "0");
    CHECK(lines_with("container 3: API level 99") == 1);
    CHECK(lines_with("no known release") == 1);
}

TEST_CASE_FIXTURE(Containers,
                  "manifests are the container's own, and the host's for what is shared") {
    // The host's lies in this guest's throw-away layer.
    std::filesystem::create_directories("/vendor/etc/vintf");
    std::ofstream(vendor) << manifest("device",
                                      hal("a", "ILight/host") + hal("a", "ILight/hidden"));
    eleven.write(vendor, manifest("device", hal("a", "ILight/eleven")));
    sixteen.write(vendor, manifest("device", hal("a", "ILight/z", "updatable-via-apex='com.a'",
                                                 "<transport ip='::1' port='5'>inet</transport>") +
                                                 hal("a", "ILight/b")));
    CHECK(eleven.declares("a.ILight/eleven") == "true");
    CHECK(eleven.declares("a.ILight/z") == "false");
    CHECK(sixteen.declares("a.ILight/host") == "false");
    share("a.ILight/host");
    CHECK(eleven.declares("a.ILight/host") == "true");
    CHECK(joined(client.declared_instances("a.ILight")) == "hidden host");
    CHECK(sixteen.ask([](App& app) {
        ServiceManager& asked = app.manager;
        const auto connection = asked.connection_info("a.ILight/z").value();
        return fmt::format("{}; {} {}; {} {}", joined(asked.declared_instances("a.ILight")),
                           asked.updatable_via_apex("a.ILight/z").value(),
                           joined(asked.updatable_names("com.a")), connection.address,
                           connection.port);
    }) == "b z host; com.a a.ILight/z; ::1 5");

    CHECK(eleven.ask([](App& app) {
        return fmt::format("{} {} {} {}", app.add("a.ILight/eleven", Stability::vintf),
                           app.add("a.ILight/z", Stability::vintf),
                           app.add("a.ILight/host", Stability::vintf), app.add("a.ILight/z"));
    }) == "0 -3 -3 0");
    std::filesystem::remove_all("/vendor");
}

TEST_CASE_FIXTURE(Containers, "an APEX that mounts later is noticed by a process that is running") {
    sixteen.write(vendor, manifest("device", ""));
    Child waiter = sixteen.start([](App& app, auto ready) {
        const bool before = app.manager.is_declared("late.I/d");
        ready();
        ::_exit(!before && eventually([&] { return app.manager.is_declared("late.I/d"); }) ? 0 : 2);
    });
    sixteen.write("/apex/com.late/etc/vintf/m.xml", manifest("device", hal("late", "I/d")));
    sixteen.write("/apex/apex-info-list.xml", apex_list(apex("com.late", "/vendor")));
    CHECK(waiter.wait() == 0);
}

TEST_CASE_FIXTURE(Containers, "an accessor is given in a service's place") {
    sixteen.write(vendor, manifest("device", hal("vm", "I/d", "", "<accessor>door</accessor>")));
    CHECK(sixteen.ask([](App& app) {
        app.manager.add("door", speaker("door"));
        Reply reply = app.device.call(
            manager_handle, 2, Parcel().token(app.dialect, manager_descriptor).string("vm.I/d"));
        reply.exception();
        reply.word();
        const std::uint32_t tag = reply.word();
        return fmt::format("{} {}", tag, hear(reply.binder(app.dialect.release)));
    }) == "1 door");
}

TEST_CASE_FIXTURE(Containers, "a missed getService asks that container's init, by the plain name") {
    using namespace std::string_literals;
    const Fd init = eleven.listen_as_init();
    const Fd other = sixteen.listen_as_init();
    const std::string expected = "\1\0\2\0\x13\0\0\0ctl.interface_start\x09\0\0\0aidl/lazy"s;
    Child user = eleven.start([](App& app, auto ready) {
        app.manager.check("checked");
        app.manager.get("lazy");
        ready();
        ::pause();
    });
    CHECK(answer_as_init(init, expected.size()) == expected);

    share("lazy", 2, 1);
    REQUIRE(eventually([&] {
        return sixteen.ask([](App& app) { return hear(app.manager.get("lazy")); }) == "none" &&
               has_request(init);
    }));
    CHECK(answer_as_init(init, expected.size()) == expected);
    CHECK_FALSE(has_request(other));
}

TEST_CASE_FIXTURE(Containers,
                  "what a hostile root holds is logged, and stalls no other container") {
    const Android piped(3, Release::v14, 34);
    piped.write("/vendor/etc/vintf/.keep", "");
    REQUIRE(::mkfifo((piped.path + vendor).c_str(), 0600) == 0);
    piped.write("/system/etc/vintf/.keep", "");
    REQUIRE(::mknod((piped.path + "/system/etc/vintf/manifest.xml").c_str(), S_IFCHR,
                    makedev(1, 5)) == 0);
    CHECK(piped.declares("a.I/d") == "false");
    CHECK(logs("container 3: the device manifest declares nothing: " + vendor + " is a pipe"));
    CHECK(logs("manifest.xml is a device"));

    const Fd silent_init = sixteen.listen_as_init();
    const Child asker = sixteen.start([](App& app, auto ready) {
        for (int i = 0; i < 100; ++i)
            app.manager.get(fmt::format("lazy{}", i));
        ready();
        ::pause();
    });

    // A file system whose server never answers.
    const Android frozen(4, Release::v14, 34);
    frozen.write("/vendor/.keep", "");
    Fd fuse = open_file("/dev/fuse", O_RDWR);
    REQUIRE(::mount("none", (frozen.path + "/vendor").c_str(), "fuse", 0,
                    fmt::format("fd={},rootmode=40000,user_id=0,group_id=0", fuse.get()).c_str()) ==
            0);
    auto& answered = shared<std::atomic<int>>();
    std::list<Child> stuck;
    for (int i = 0; i < 20; ++i)
        stuck.push_back(frozen.start([&](App& app, auto ready) {
            app.manager.list();
            ready();
            outcome_of([&] { app.manager.is_declared("a.I/d"); });
            ++answered;
        }));

    eleven.write(vendor, manifest("device", hal("a", "I/d")));
    CHECK(eleven.declares("a.I/d") == "true");
    CHECK(client.check("manager")->call(ping_code, {}).ok());
    CHECK(logs("container 2: init did not answer within 5 s when asked to start 'lazy0'"));
    CHECK(logs("container 4: its files have not answered"));
    CHECK(answered == 0);
    ::umount2((frozen.path + "/vendor").c_str(), MNT_FORCE | MNT_DETACH);
    CHECK(eventually([&] { return answered == 20; }));
}

TEST_CASE_FIXTURE(
    Containers, "who may add is decided by the uid in the user namespace of the container's init") {
    const auto add_as = [&](int container, const char* map, uid_t uid, const std::string& name) {
        auto& result = shared<std::atomic<int>>();
        Child adder([&](auto ready) {
            join(container);
            if (map && ::unshare(CLONE_NEWUSER) < 0)
                return;
            ready();
            if (!eventually([&] { return ::setuid(uid) == 0; }))
                return;
            App app(Release::v13);
            result = std::stoi(app.add(name)) - 100;
            ::pause();
        });
        if (map)
            write_file(fmt::format("/proc/{}/uid_map", adder.pid()), map);
        REQUIRE(eventually([&] { return result != 0; }));
        services.push_back(std::move(adder));
        return result + 100;
    };
    CHECK(add_as(1, "0 165536 65536", 1000, "activity") == 0);
    CHECK(add_as(2, "0 190000 65536", 1000, "activity") == 0);
    CHECK(add_as(2, "0 190000 65536", 10050, "app") == -1);
    CHECK(logs("container 2: refused to add 'app' for pid"));

    // An app can make a user namespace in which it is root.
    CHECK(add_as(1, "0 175586 1", 0, "activity") == -1);
    CHECK(add_as(3, nullptr, 1000, "activity") == 0);
    CHECK(add_as(3, "0 10050 1", 0, "activity") == -1);
    CHECK(add_as(3, "0 10050 65536", 0, "activity") == -1);
    CHECK(add_as(4, "0 10050 1", 0, "alone") == -1);

    CHECK(add_as(host, nullptr, 1000, "clipboard") == 0);
    CHECK(add_as(host, nullptr, 1000, "clipboard") == 0);
    CHECK(add_as(host, nullptr, 1001, "clipboard") == -1);
    CHECK(add_as(host, nullptr, 1000, "manager") == -1);
    CHECK(add_as(host, nullptr, 1000, "activity.c2") == -1);
    CHECK(add_as(host, nullptr, 54321, "directory.user") == 0);
    CHECK(add_as(host, nullptr, 0, "clipboard") == 0);
}

TEST_CASE_FIXTURE(Containers, "a container's manager is like AOSP's in the small things") {
    serve(host, {"camera"}, "host");
    share("camera");
    CHECK(sixteen.ask([](App& app) {
        app.manager.add("phone", speaker(""));
        std::string pids;
        for (const auto& [name, pid] : app.manager.debug_info())
            pids += fmt::format("{}={} ", name, pid == ::getpid() ? "own" : std::to_string(pid));
        return pids + hear(app.manager.check("")) + hear(app.manager.get("caf\u00e9"));
    }) == "camera=0 manager=0 phone=own nonenone");

    const auto before = open_files();
    CHECK(sixteen.ask([](App& app) {
        Looper looper(app.device);
        const BinderRef self = app.manager.check("manager");
        std::optional<int> result;
        const auto receiver = make_object("", [&](Call& call, Parcel&) {
            call.data.token(app.dialect, "com.android.internal.os.IResultReceiver");
            result = call.data.int32();
            return Status::ok;
        });
        const binder_fd_object input{{BINDER_TYPE_FD}};
        const std::array<binder_size_t, 1> at_start{};
        const bool dumped =
            self->call(0x5f444d50, {std::as_bytes(std::span(&input, 1)), at_start}).ok();
        self->call(0x5f434d44,
                   Parcel().word(0).binder(app.dialect, nullptr).binder(app.dialect, receiver));
        while (!result)
            looper.serve();
        return fmt::format("{} {} {}", dumped, *result, self->call(0x5f504944, {}).int32());
    }) == "true -38 0");
    CHECK(eventually([&] { return open_files() == before; }));
}

TEST_CASE_FIXTURE(Containers, "the release and the manifests are those of the init's root") {
    sixteen.write(vendor, manifest("device", hal("a", "I/init")));
    const Child init = sixteen.start_init();
    const Android other_root(2, Release::v16, 30);
    other_root.write(vendor, manifest("device", hal("a", "I/other")));
    share("a.I/*", 1, 2);

    CHECK(other_root.ask([](App& app) { return to_string(probe(app.device).release); }) == "16");
    CHECK(other_root.declares("a.I/init") == "true");
    CHECK(other_root.declares("a.I/other") == "false");
    CHECK(eleven.declares("a.I/init") == "true");
    CHECK(eleven.declares("a.I/other") == "false");
}

TEST_CASE_FIXTURE(Containers, "a root that leads to the host's init starts nothing") {
    const Fd hosts = eleven.listen_as_init();
    std::filesystem::create_directories("/dev/socket");
    std::filesystem::create_symlink(eleven.path + "/dev/socket/property_service",
                                    "/dev/socket/property_service");
    const Child init = eleven.start_init();
    CHECK(eleven.ask([](App& app) { return hear(app.manager.get("lazy")); }) == "none");
    CHECK(logs("container 1: /dev/socket/property_service is the host's"));
    CHECK_FALSE(has_request(hosts));
    std::filesystem::remove_all("/dev/socket");
}

TEST_CASE_FIXTURE(Containers, "names and watches end with their container") {
    serve(host, {"camera"}, "host");
    share("camera", 3);
    Looper looper(device);
    int notifications = 0;
    const auto watcher = make_service_callback(dialect, [&](auto&&...) { ++notifications; });
    {
        // Both objects outlive the container.
        const Inside inside(3);
        client.add("smuggled", client.check("camera"));
        client.register_for_notifications("phone", watcher);
    }
    REQUIRE(ask(3, "smuggled") == "host");

    Container next = *read_policy().find(3);
    edit_policy([&](Policy& policy) { policy.remove_container(3); });
    SUBCASE("the id goes to another cgroup") {
        next.binding = read_policy().find(4)->binding;
        edit_policy([&](Policy& policy) { policy.remove_container(4); });
    }
    SUBCASE("the id goes to the same cgroup") {}
    edit_policy([&](Policy& policy) { policy.add_container(next); });
    const int cgroup = next.binding.path.back() - '0';

    CHECK(ask(cgroup, "smuggled") == "none");
    serve(cgroup, {"phone"}, "next");
    CHECK(list(host) == Names{"camera", "manager", "phone.c3"});
    while (looper.serve_for(std::chrono::milliseconds(0))) {
    }
    CHECK(notifications == 0);
}

TEST_CASE_FIXTURE(Containers, "only a two-way call from the host's root controls the manager") {
    constexpr std::array codes{handshake_code, report_code, manager::offer_code,
                               manager::transfer_code};
    const auto answered = [&] {
        return std::ranges::count_if(codes, [&](std::uint32_t code) {
            return device.call(manager_handle, code, Parcel().object(speaker(""))).ok();
        });
    };
    {
        const Inside inside(1);
        for (const std::uint32_t code : codes)
            device.call(manager_handle, code, {}, one_way);
        CHECK(answered() == 0);
        CHECK_FALSE(list_in_pages(device, std::nullopt));
    }
    CHECK(counted(1, CONDROID_UNKNOWN_CODE) == codes.size() + 1);
    CHECK(eventually(
        [&] { return counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_ONE_WAY) == codes.size(); }));

    Child user([&](auto ready) {
        ready();
        if (::setuid(1000) < 0)
            return;
        Device own;
        ::_exit(std::ranges::any_of(
            codes, [&](std::uint32_t code) { return own.call(manager_handle, code, {}).ok(); }));
    });
    CHECK(user.wait() == 0);
    CHECK(handshake(default_device));
}

TEST_CASE_FIXTURE(Containers, "a failed call is noticed also if the driver gives no cause") {
    ::kill(manager.pid(), SIGKILL);
    REQUIRE(eventually([&] { return ping_manager(device, std::nullopt) == Status::dead_object; }));
    const auto failure_of = [](auto action) {
        auto& cause = shared<std::array<char, 256>>();
        Child([&](auto ready) {
            hide_extended_errors();
            outcome_of(action).copy(cause.data(), cause.size() - 1);
            ready();
        }).wait();
        return std::string(cause.data());
    };
    CHECK(failure_of([] {
              Device own;
              constexpr std::uint32_t no_such_handle = 99;
              require_answer(own, own.call(no_such_handle, ping_code, {}).status());
          }).ends_with("does not say why"));
    CHECK(failure_of([] {
              manager::ManagerDevice(default_device).protect();
          }).ends_with("a ping has not reached its present manager"));
}

TEST_CASE_FIXTURE(Containers, "a borrower's misses use up none of the owner's lazy starts") {
    const Child init = sixteen.start_init();
    const Fd silent = sixteen.listen_as_init();
    share("lazy*", 1, 2);
    eleven.ask([](App& app) {
        for (int index = 0; index < 30; ++index)
            app.manager.get(fmt::format("lazy{}", index));
        return "";
    });
    sixteen.ask([](App& app) { return hear(app.manager.get("own")); });
    CHECK(logs("container 1: too many lazy services are being started for its lookups"));
    CHECK(logs("container 2: init did not answer within 5 s when asked to start 'own'"));
}

TEST_CASE("a log that nobody reads stops nobody") {
    Containers world([](Release release) {
        return Child([&](auto ready) {
            manager::run_container_manager(default_device, {release}, ready,
                                           [](const Error&) { ::pause(); });
        });
    });
    world.serve(2, {"phone"}, "two");
    const Inside inside(1);
    for (const char* name : {"no name", "nor this"})
        CHECK_THROWS_AS(world.client.add(name, speaker("")), CallError);
    CHECK(world.ask(2, "phone") == "two");
}
