// SPDX-License-Identifier: Apache-2.0
// Relayed shares at bad moments: in a crowd, during a replacement, and after a process has changed.
#include "policy/freezer.h"
#include "policy/relay_records.h"
#include "policy/run_paths.h"
#include "tests/guest/lib/containers.h"

#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/stat.h>

using namespace condroid;
using namespace condroid::test;

namespace {

constexpr int owner = 3;

/// Container 3 is to offer "camera", which is relayed to all and answers with its caller's uid.
struct Borrowed : Containers {
    Borrowed() {
        edit_policy([](Policy& policy) {
            policy.share({"camera", CONDROID_EVERYONE, owner, Origin::command, RelayOptions{}});
        });
    }

    void offer(const std::string& name = "camera") {
        services.emplace_back([&](auto ready) {
            join(owner);
            App app(dialect.release);
            Looper looper(app.device);
            app.manager.add(name, make_object("", [](Call& call, Parcel& reply) {
                                reply.string(std::to_string(call.uid));
                                return Status::ok;
                            }));
            for (ready();;)
                looper.serve();
        });
    }

    BinderRef find(int container) {
        const Inside inside(container);
        return client.check("camera");
    }

    void replace() {
        Child successor([](auto ready) { run_logging_manager(Release::v13, ready, true); });
        CHECK(std::exchange(manager, std::move(successor)).wait() == 0);
    }

    /// Starts processes of container 1 that each look the name up once `gate` has been closed. The
    /// first number counts those that have an answer, and the second those that were served.
    std::array<std::atomic<int>, 2>& start_crowd(int size) {
        auto& counts = shared<std::array<std::atomic<int>, 2>>();
        std::array<int, 2> ends{};
        REQUIRE(::pipe(ends.data()) == 0);
        const Fd closed(ends[0]);
        gate.reset(ends[1]);
        for (int count = 0; count < size; ++count)
            services.emplace_back([&](auto ready) {
                join(1);
                App app(dialect.release);
                gate.reset();
                ready();
                read_all(closed.get(), "a pipe");
                outcome_of([&] { counts[1] += hear(app.manager.check("camera")) == "0"; });
                ++counts[0];
                ::pause();
            });
        return counts;
    }

    Fd gate;
};

Process only_relay() {
    const std::vector<RelayRecord> relays = running_relays();
    REQUIRE(relays.size() == 1);
    return relays.front().relay;
}

} // namespace

TEST_CASE_FIXTURE(Borrowed, "a process that has changed its uid is shown with the new one") {
    offer();
    REQUIRE(::chmod(default_device, 0666) == 0);
    auto& is_right = shared<bool>();
    const Child process([&](auto ready) {
        join(1);
        App app(dialect.release);
        const BinderRef as_root = app.manager.check("camera");
        is_right = hear(as_root) == "0" && ::setuid(10050) == 0 &&
                   hear(app.manager.check("camera")) == "10050" && hear(as_root) == "dead";
        ready();
    });
    CHECK(is_right);
}

TEST_CASE_FIXTURE(Borrowed, "64 first lookups at once are all served") {
    offer();
    auto& [answered, served] = start_crowd(64);
    gate.reset();
    REQUIRE(eventually([&answered = answered] { return answered == 64; }));
    CHECK(served == 64);
}

TEST_CASE_FIXTURE(Borrowed, "a replacement fails no lookup whose relay is starting") {
    offer();
    auto& [answered, served] = start_crowd(8);
    // The relays cannot start until the successor has frozen the containers.
    const std::string relays = cgroup_mount() + "/condroid-helpers.1";
    make_folder(relays);
    // This process keeps the manager from removing the cgroup.
    services.emplace_back([&](auto ready) {
        gate.reset();
        write_file(relays + "/cgroup.procs", "0");
        for (ready();;)
            ::pause();
    });
    write_file(relays + "/cgroup.freeze", "1");
    gate.reset();
    REQUIRE(
        eventually([&] { return split(read_file(relays + "/cgroup.procs"), '\n').size() > 9; }));
    const Child thawer([&](auto ready) {
        ready();
        if (eventually([] { return freeze_of(read_policy().find(1)->binding).has_value(); }))
            write_file(relays + "/cgroup.freeze", "0");
    });
    replace();
    REQUIRE(eventually([&answered = answered] { return answered == 8; }));
    CHECK(served == 8);
}

TEST_CASE_FIXTURE(Borrowed, "a replacement just after an add loses no notification") {
    constexpr int watchers = 40;
    auto& notified = shared<std::atomic<int>>();
    for (int count = 0; count < watchers; ++count)
        services.emplace_back([&](auto ready) {
            join(1);
            App app(dialect.release);
            Looper looper(app.device);
            bool has_heard = false;
            app.manager.register_for_notifications(
                "camera", make_service_callback(dialect, [&](auto&, const BinderRef& service) {
                    notified += hear(service) == "0" && !std::exchange(has_heard, true);
                }));
            for (ready();;)
                looper.serve();
        });
    offer();
    replace();
    CHECK(eventually([&] { return notified == watchers; }));
}

TEST_CASE_FIXTURE(Borrowed, "a relay does not follow the pid of an adder that has ended") {
    offer("source");
    Child adder([&](auto ready) {
        join(owner);
        App app(dialect.release);
        app.manager.add("camera", app.manager.check("source"));
        ready();
    });
    const pid_t pid = adder.pid();
    adder.wait();

    std::optional<Child> parent;
    SUBCASE("the pid is free") {}
    SUBCASE("a process of another pid namespace has the pid") {
        parent.emplace([&](auto ready) {
            // A start time has a resolution of 10 ms.
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
            write_file("/proc/sys/kernel/ns_last_pid", std::to_string(pid - 1));
            if (::unshare(CLONE_NEWPID) < 0)
                return;
            const Child stranger([](auto started) {
                ::prctl(PR_SET_PDEATHSIG, SIGKILL);
                for (started();;)
                    ::pause();
            });
            for (ready();;)
                ::pause();
        });
        REQUIRE(pid_namespace_of(pid).value_or(own_pid_namespace()) != own_pid_namespace());
    }
    CHECK(hear(find(1)) == "0");
    CHECK(pid_namespace_of(only_relay().pid) == own_pid_namespace());
}

TEST_CASE_FIXTURE(Borrowed, "relays do not count against the manager's cgroup, and outlive it") {
    const std::string unit = cgroup_mount() + "/unit";
    write_file(cgroup_mount() + "/cgroup.subtree_control", "+pids");
    make_folder(unit);
    write_file(unit + "/cgroup.procs", std::to_string(manager.pid()));
    write_file(unit + "/pids.max", "16");
    offer();
    for (int count = 0; count < 8; ++count) {
        auto& [answered, served] = start_crowd(1);
        gate.reset();
        REQUIRE(eventually([&answered = answered] { return answered == 1; }));
        CHECK(served == 1);
    }
    const BinderRef service = find(2);
    for (const RelayRecord& record : running_relays())
        CHECK(cgroup_of_process(record.relay.pid) ==
              fmt::format("/condroid-helpers.{}", record.route.container));

    replace();
    write_file(unit + "/cgroup.kill", "1");
    CHECK(hear(service) == "0");
    services.clear();
    CHECK(eventually([] { return !file_exists(cgroup_mount() + "/condroid-helpers.1"); }));
}

TEST_CASE_FIXTURE(Borrowed,
                  "a relay that cannot end holds up only the command that has killed it") {
    offer();
    const BinderRef service = find(1);
    const Process relay = only_relay();
    // A tracer that asks for it stops a killed process on its way out.
    std::optional<Child> tracer(std::in_place, [&](auto ready) {
        if (::ptrace(PTRACE_SEIZE, relay.pid, nullptr, PTRACE_O_TRACEEXIT) == 0)
            for (ready();;)
                ::pause();
    });
    Child command([](auto ready) {
        ready();
        test::unshare("camera");
        ::_exit(0);
    });
    REQUIRE(eventually([] { return read_policy().shares().empty(); }));
    share("other");
    CHECK(relay.alive());
    CHECK(Process::find(command.pid()).value().alive());
    tracer.reset();
    CHECK(command.wait() == 0);
    CHECK(hear(service) == "dead");
}

TEST_CASE_FIXTURE(Borrowed, "a damaged record ends its relay, and fails no command") {
    offer();
    const BinderRef service = find(1);
    const Process relay = only_relay();
    replace_file(fmt::format("{}/{}-{}.json", run_paths::relays(), relay.pid, relay.start_time),
                 "{");
    replace_file(run_paths::relays() + "/stray.json", "");
    CHECK_NOTHROW(share("other"));
    CHECK(eventually([&] { return hear(service) == "dead"; }));
    CHECK(hear(find(1)) == "0");
    ::unlink((run_paths::relays() + "/stray.json").c_str());
}
