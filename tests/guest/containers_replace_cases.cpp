// SPDX-License-Identifier: Apache-2.0
// The replacement of a manager that knows containers, and its crash.
#include "android/root.h"
#include "binder/manager_control.h"
#include "binder/probe.h"
#include "binder/registry_id.h"
#include "manager/containers/handover_host.h"
#include "policy/freezer.h"
#include "policy/lock.h"
#include "policy/server_records.h"
#include "tests/guest/lib/containers.h"

#include <sys/mount.h>
#include <sys/prctl.h>

using namespace condroid;
using namespace condroid::test;

namespace {

struct Replaceable : Containers {
    /// Returns once the old manager has ended, which must be with status 0.
    void replace() {
        Child& old = successors.empty() ? manager : successors.back();
        successors.emplace_back([](auto ready) { run_logging_manager(Release::v13, ready, true); });
        CHECK(old.wait() == 0);
    }

    /// Kills the manager, and starts another.
    void crash() {
        Child& old = successors.empty() ? manager : successors.back();
        ::kill(old.pid(), SIGKILL);
        old.wait();
        REQUIRE(
            eventually([&] { return ping_manager(device, std::nullopt) == Status::dead_object; }));
        successors.emplace_back([](auto ready) { run_logging_manager(Release::v13, ready, true); });
    }

    std::uint64_t registry_id(int container, bool starting = false) {
        const Inside inside(container);
        const RegistryPing ping{.starting = starting};
        const Reply reply =
            device.call(manager_handle, ping_code, {std::as_bytes(std::span(&ping, 1))});
        RegistryReply answer{};
        REQUIRE(reply.view().data.size() == sizeof answer);
        std::memcpy(&answer, reply.view().data.data(), sizeof answer);
        return answer.id;
    }

    std::set<int> orphaned() { return read_report(device, std::nullopt).value().orphaned; }
    bool is_lost(int container, pid_t pid) const {
        return std::ranges::count(read_lost_servers(device.number())[container], pid,
                                  &Process::pid) > 0;
    }
    static bool is_frozen(int container) {
        return freeze_of(read_policy().find(container)->binding).has_value();
    }

    /// A successor whose handling of records is `restore`. It ends with 3 if the old manager goes
    /// on, and with 4 if that ends half way.
    static Child start_successor(const manager::Fields::Read& restore) {
        return Child([&](auto ready) {
            int status = 3;
            outcome_of([&] {
                const Lock lock;
                Device own;
                manager::DeviceSuccessor successor(own);
                manager::HandoverReceiver receiver(successor, restore);
                ready();
                status = receiver.transfer() ? 0 : 4;
            });
            ::_exit(status);
        });
    }

    std::list<Child> successors;
};

/// Counts the calls that a container makes, and those that fail.
struct Traffic {
    Traffic(Dialect dialect, int container)
        : process([&](auto ready) {
              join(container);
              App app(dialect.release);
              const BinderRef own = speaker("own");
              for (ready();; ++calls)
                  failures += outcome_of([&] {
                                  const std::string name = fmt::format("traffic{}", calls % 50);
                                  app.manager.add(name, own);
                                  failures += app.manager.check(name) != own;
                              }) != "ok";
          }) {}

    bool goes_on() const {
        return eventually([&, before = calls.load()] { return calls > before + 5; });
    }

    std::atomic<int>& calls = shared<std::atomic<int>>();
    std::atomic<int>& failures = shared<std::atomic<int>>();
    Child process;
};

std::vector<std::string> many_names() {
    std::vector<std::string> names(300);
    for (std::size_t index = 0; index < names.size(); ++index)
        names[index] = fmt::format("{}{}", std::string(index % 110, 'n'), index * 7 % 300);
    return names;
}

} // namespace

TEST_CASE_FIXTURE(Replaceable, "a replacement keeps every registration, and fails no call") {
    serve(host, {"camera"}, "host");
    serve(3, many_names(), "three");
    share("camera");
    const Android ten(4, Release::v10, 29);
    const Child legacy = ten.start([](App& app, auto ready) {
        for (const char* name : {"b", "c", "a"})
            app.manager.add(name, speaker(name));
        for (ready();;)
            ::pause();
    });
    {
        const Inside inside(3);
        client.add("alias", client.check("manager"));
    }
    const auto describe = [&] {
        const Inside inside(3);
        std::string text;
        for (const auto& [name, pid] : client.debug_info())
            text += fmt::format("{}={} ", name, pid);
        return text;
    };
    const std::string before = describe();
    const std::uint64_t id = registry_id(3);
    const std::set<int> orphaned_before = orphaned();

    const std::array<Traffic, 2> traffic{{{dialect, 1}, {dialect, 2}}};
    for (int round = 0; round < 4; ++round) {
        for (const Traffic& one : traffic)
            REQUIRE(one.goes_on());
        replace();
    }
    for (const Traffic& one : traffic) {
        CHECK(one.goes_on());
        CHECK(one.failures == 0);
    }
    CHECK(describe() == before);
    CHECK(registry_id(3) == id);
    CHECK(orphaned() == orphaned_before);
    CHECK(ask(3, "0") == "three");
    CHECK(ask(5, "camera") == "host");
    CHECK(ask(5, "0") == "none");
    CHECK(ten.ask([](App& app) { return joined(app.manager.list()); }) == "a c b camera");

    services.pop_back();
    CHECK(eventually([&] { return list(3) == Names{"alias", "camera"}; }));
}

TEST_CASE_FIXTURE(Replaceable,
                  "a replacement keeps watches and client callbacks, and repeats none") {
    std::string events;
    const auto note = [&](const std::string& event) { events += event + ' '; };
    Looper looper(device);
    const auto have_been = [&](const std::string& expected) {
        return eventually(
            [&] { return !looper.serve_for(std::chrono::milliseconds(0)) && events == expected; });
    };
    const BinderRef lazy = speaker("lazy");
    {
        const Inside inside(1);
        client.register_for_notifications(
            "phone", make_service_callback(
                         dialect, [&](const std::string& name, const auto&) { note(name); }));
        client.add("lazy", lazy);
        client.register_client_callback("lazy", lazy,
                                        make_client_callback(dialect, [&](const auto&, bool used) {
                                            note(used ? "used" : "unused");
                                        }));
    }
    std::optional<Child> user(std::in_place, [&](auto ready) {
        join(1);
        App app(dialect.release);
        const BinderRef held = app.manager.check("lazy");
        for (ready();;)
            ::pause();
    });
    REQUIRE(have_been("used "));

    replace();
    serve(2, {"phone"}, "two");
    serve(1, {"phone"}, "one");
    CHECK(have_been("used phone "));
    user.reset();
    CHECK(have_been("used phone unused "));
    const Inside inside(1);
    CHECK_NOTHROW(client.try_unregister("lazy", lazy));
}

TEST_CASE_FIXTURE(Replaceable, "a paused container stays paused") {
    serve(1, {"phone"}, "one");
    const std::string control = read_policy().find(1)->binding.path + "/cgroup.freeze";
    write_file(control, "1");
    replace();
    CHECK(is_frozen(1));
    write_file(control, "0");
    CHECK(ask(1, "phone") == "one");
}

TEST_CASE_FIXTURE(Replaceable, "if the successor fails half way, the old manager goes on") {
    serve(3, many_names(), "three");
    const Traffic traffic(dialect, 1);
    const std::uint64_t id = registry_id(3);
    const auto after_some = [](auto fail) {
        return [fail, seen = 0](manager::RecordKind, Reader&) mutable {
            return ++seen < 200 || fail();
        };
    };

    std::optional<Child> successor;
    SUBCASE("it is killed") {
        CHECK(WTERMSIG(start_successor(after_some([] { return ::raise(SIGKILL) == 0; })).wait()) ==
              SIGKILL);
    }
    SUBCASE("it does not know a kind of record") {
        CHECK(WEXITSTATUS(start_successor(after_some([] { return false; })).wait()) == 3);
    }
    SUBCASE("it hangs") {
        successor.emplace(start_successor(after_some([] { return ::pause() == 0; })));
    }
    SUBCASE("it is killed before it asks for the records") {
        Child([&](auto ready) {
            Device own;
            manager::DeviceSuccessor frozen(own);
            const manager::HandoverReceiver receiver(frozen, {});
            frozen.freeze();
            for (ready();;)
                ::pause();
        });
    }
    CHECK(logs("the replacement has failed, and the old manager goes on"));
    CHECK(traffic.goes_on());
    CHECK(ask(3, "0") == "three");

    successor.reset();
    replace();
    CHECK(traffic.goes_on());
    CHECK(traffic.failures == 0);
    CHECK(registry_id(3) == id);
    CHECK(list(3).size() == 300);
}

TEST_CASE_FIXTURE(Replaceable, "if the old manager is killed half way, the containers are thawed") {
    serve(3, many_names(), "three");
    CHECK(WEXITSTATUS(start_successor([&](manager::RecordKind, Reader&) {
                          ::kill(manager.pid(), SIGKILL);
                          return true;
                      }).wait()) == 4);
    CHECK_FALSE(is_frozen(3));
}

TEST_CASE_FIXTURE(Replaceable, "whichever manager hangs, the containers are thawed") {
    serve(3, many_names(), "three");
    bool both = false;
    SUBCASE("the old one") {}
    SUBCASE("both") {
        both = true;
    }
    const int status = start_successor([&](manager::RecordKind, Reader&) {
                           ::kill(manager.pid(), SIGSTOP);
                           return !both || ::raise(SIGSTOP) == 0;
                       }).wait();
    CHECK((both ? WTERMSIG(status) == SIGKILL : WEXITSTATUS(status) == 3));
    CHECK(eventually([] { return !is_frozen(3); }));
    ::kill(manager.pid(), SIGCONT);
    CHECK(list(3).size() == 300);
}

TEST_CASE_FIXTURE(Replaceable, "a replacement may take any time while it moves") {
    serve(3, many_names(), "three");
    // A parcel holds fewer than 60 records, so each takes less than the timeout, and all take more.
    CHECK(start_successor([](manager::RecordKind, Reader&) {
              std::this_thread::sleep_for(std::chrono::milliseconds(40));
              return true;
          }).wait() == 0);
}

TEST_CASE_FIXTURE(Replaceable, "a successor that ends before it claims the device is a crash") {
    serve(3, {"phone"}, "three");
    CHECK(start_successor([](manager::RecordKind, Reader&) { return true; }).wait() == 0);
    CHECK(WEXITSTATUS(manager.wait()) == 1);
    CHECK_FALSE(is_frozen(3));
}

TEST_CASE_FIXTURE(Replaceable, "after a crash, a container is orphaned until its stub restarts") {
    serve(1, {"phone"}, "one");
    serve(2, {"phone"}, "two");
    const std::uint64_t id = registry_id(1, true);
    crash();

    CHECK(registry_id(1) != id);
    CHECK(orphaned() == std::set{1, 2});
    registry_id(1, true);
    replace();
    CHECK(orphaned() == std::set{2});
    services.clear();
    edit_policy([](Policy& policy) { policy.remove_container(2); });
    CHECK(orphaned().empty());
}

TEST_CASE_FIXTURE(Replaceable, "a server is lost in a crash until it registers again or ends") {
    serve(3, {"phone", "gps"}, "three");
    const pid_t server = services.back().pid();
    {
        const Inside inside(4);
        client.add("phone", speaker("four"));
    }
    replace();
    CHECK_FALSE(is_lost(3, server));

    crash();
    replace();
    crash();
    CHECK(is_lost(3, server));
    CHECK(is_lost(4, ::getpid()));
    services.clear();
    CHECK_FALSE(is_lost(3, server));
    {
        const Inside inside(4);
        client.add("phone", speaker("four"));
    }
    CHECK_FALSE(is_lost(4, ::getpid()));

    crash();
    CHECK(is_lost(4, ::getpid()));
    edit_policy([](Policy& policy) { policy.remove_container(4); });
    CHECK(orphaned().count(4) == 0);
    CHECK_FALSE(is_lost(4, ::getpid()));
}

TEST_CASE_FIXTURE(Replaceable, "init is asked to restart the servers that `onrestart` has left") {
    using namespace std::string_literals;
    const std::string program = eleven.path + "/system/bin/installd";
    const std::string service = "service installer /system/bin/installd\n";
    eleven.write("/system/bin/installd", "");
    REQUIRE(::mount("/proc/self/exe", program.c_str(), "", MS_BIND, nullptr) == 0);
    const Fd socket = eleven.listen_as_init();
    auto& server = shared<std::atomic<pid_t>>();
    const Child init([&](auto ready) {
        join(1);
        const Child child = eleven.start([](App& app, auto started) {
            ::prctl(PR_SET_PDEATHSIG, SIGKILL);
            app.add("installd");
            for (started();;)
                ::pause();
        });
        server = child.pid();
        if (::chroot(eleven.path.c_str()) == 0)
            for (ready();;)
                ::pause();
    });
    const auto restart_stub_with = [&](const std::string& script) {
        eleven.write("/system/etc/init/installd.rc", script);
        crash();
        registry_id(1, true);
    };

    const auto recorded_cause = [&](int container, pid_t pid) {
        return RestartFailures(device.number()).cause_for(container, Process::find(pid).value());
    };
    const auto gives_up = [&](const std::string& cause) {
        return logs(fmt::format("container 1: it needs a restart, since process {} has lost its "
                                "services and cannot be restarted: {}",
                                server.load(), cause)) &&
               recorded_cause(1, server).value_or("").starts_with(cause);
    };
    const std::string expected = "\1\0\2\0\x0b\0\0\0ctl.restart\x09\0\0\0installer"s;

    restart_stub_with(service);
    CHECK(answer_as_init(socket, expected.size()) == expected);
    // This init has not ended the server, so a successor asks again.
    replace();
    CHECK(answer_as_init(socket, expected.size(), 0x20) == expected);
    CHECK(gives_up("init did not restart 'installer': its answer was 0x20"));

    restart_stub_with("service v\x1bold /system/bin/installd\n    reboot_on_failure reboot\n");
    CHECK(gives_up("its service 'v\\x1bold' has reboot_on_failure"));
    replace();
    CHECK(gives_up("its service"));
    restart_stub_with("");
    CHECK(gives_up("no .rc file"));
    restart_stub_with(std::string(android::max_file_size + 1, '#'));
    CHECK(gives_up("/system/etc/init/installd.rc is larger than"));
    CHECK_FALSE(has_request(socket));

    std::filesystem::remove(eleven.path + "/dev/socket/property_service");
    serve(1, {"orphan"}, "no child");
    restart_stub_with(service);
    CHECK(gives_up("the container has no /dev/socket/property_service"));
    CHECK(eventually(
        [&] { return recorded_cause(1, services.back().pid()) == "it is not a child of init"; }));
    ::umount2(program.c_str(), MNT_DETACH);
}
