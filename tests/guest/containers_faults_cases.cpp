// SPDX-License-Identifier: Apache-2.0
// Each open, read and allocation on a path fails in turn. No unshared name may ever be found, no
// failure may be taken for an absence, and everything must work again afterwards.
#include "loader/handshake.h"
#include "manager/containers/handover_host.h"
#include "policy/lock.h"
#include "runtime/hook.h"
#include "tests/guest/lib/containers.h"
#include "tests/guest/lib/fault_injection.h"

#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>

using namespace condroid;
using namespace condroid::test;

namespace {

FaultInjector& injector() {
    static auto& one = shared<FaultInjector>();
    return one;
}

struct Fault {
    /// Runs `action` with this fault in force, and returns how it ended.
    template <typename Action>
    std::string during(Action action) const {
        injector().arm(nth, lasting);
        std::string outcome = outcome_of(action);
        fired = injector().disarm();
        return outcome;
    }

    int nth;
    bool lasting;
    std::atomic<bool>& fired;
};

/// Calls `round` with a fault at each operation in turn, until there is no such operation.
template <typename Round>
void for_each_fault(int at_least, Round round) {
    auto& fired = shared<std::atomic<bool>>();
    for (const bool lasting : {false, true}) {
        int nth = 0;
        do {
            ++nth;
            CAPTURE(nth);
            CAPTURE(lasting);
            fired = false;
            round(Fault{nth, lasting, fired});
        } while (fired);
        CHECK(nth > at_least);
    }
}

struct Faulty : Containers {
    Faulty() : Containers(start_faulty_manager) {
        serve(host, {"secret", "phone"}, "host");
        serve(3, {"phone"}, "three");
    }

    static Child start_faulty_manager(Release release) {
        FaultInjector& faults = injector();
        return Child([&](auto ready) {
            faults.adopt_this_process();
            run_logging_manager(release, ready);
        });
    }

    void require_boundary() {
        const Inside inside(3);
        REQUIRE(hear(client.check("secret")) == "none");
        REQUIRE(hear(client.check("phone")) == "three");
    }
};

} // namespace

TEST_CASE_FIXTURE(Faulty, "reconnecting") {
    const std::ptrdiff_t before = open_files();
    for_each_fault(30, [&](const Fault& fault) {
        fault.during([&] { device.call(manager_handle, handshake_code, {}); });
        require_boundary();
    });
    CHECK(open_files() == before);
}

TEST_CASE_FIXTURE(Faulty, "switching to a policy in which an id has a new holder") {
    const Container container = *read_policy().find(4);
    const BinderRef hosts = client.check("secret");
    for_each_fault(5, [&](const Fault& fault) {
        const Inside inside(4);
        client.add("smuggled", hosts);
        edit_policy([](Policy& policy) { policy.remove_container(4); });
        edit_policy([&](Policy& policy) { policy.add_container(container); });
        BinderRef found;
        fault.during([&] { found = client.check("smuggled"); });
        REQUIRE_FALSE(found);
        REQUIRE_FALSE(client.check("smuggled"));
    });
    require_boundary();
}

TEST_CASE_FIXTURE(Faulty, "reading the init, the release and the manifests of a container") {
    const std::ptrdiff_t before = open_files();
    sixteen.write(vendor, manifest("device", ""));
    sixteen.write("/vendor/etc/vintf/manifest/a.xml", manifest("device", hal("a", "I/d")));
    for_each_fault(100, [&](const Fault& fault) {
        // The process is the container's init, so that is read again. So is a changed manifest.
        const std::string instance = fmt::format("I/{}{}", fault.nth, fault.lasting);
        sixteen.write(vendor, manifest("device", hal("new", instance)));
        REQUIRE(sixteen.ask([&](App& app) {
            bool declared = true;
            fault.during([&] { declared = app.manager.is_declared("a.I/d"); });
            return fmt::format("{} {} {}", declared, app.manager.is_declared("new." + instance),
                               hear(app.manager.look_up(Method::check_service2, "secret")));
        }) == "true true none");
    });
    CHECK(counted(2, CONDROID_MANAGER_ERROR) > 0);
    CHECK(open_files() == before);
    require_boundary();
}

TEST_CASE_FIXTURE(Faulty, "adding, watching and listing") {
    const Inside inside(3);
    const std::vector<std::string> right{"manager", "phone"};
    for_each_fault(5, [&](const Fault& fault) {
        std::vector<std::string> names = right;
        fault.during([&] { names = client.list(); });
        REQUIRE(joined(names) == joined(right));
    });

    const BinderRef watcher = speaker("watcher");
    for_each_fault(15, [&](const Fault& fault) {
        const std::string name = fmt::format("a.long.name.{}.{}", fault.nth, fault.lasting);
        const BinderRef service = speaker(name);
        fault.during([&] {
            client.register_for_notifications(name, watcher);
            client.add(name, service);
        });
        client.add(name, service);
        REQUIRE(client.check(name) == service);
    });
    CHECK(eventually([&] { return held_buffers() == 0; }));
}

TEST_CASE_FIXTURE(Faulty, "reading a policy with a relayed share, and starting its relay") {
    serve(host, {"camera"}, "lens");
    const auto serves_directly = [&](const BinderRef& found) {
        return found && found == client.check("camera");
    };
    // A new uid ends the relay, so each round reads a policy and starts another.
    std::uint32_t uid = 1000;
    for_each_fault(100, [&](const Fault& fault) {
        edit_policy([&](Policy& policy) {
            policy = {};
            policy.add_container({3, "", Binding::of_cgroup(cgroup_mount() + "/world3")});
            policy.share({.pattern = "camera", .relay = RelayOptions{.uid = ++uid}});
        });
        BinderRef found;
        {
            const Inside inside(3);
            fault.during([&] { found = client.check("camera"); });
        }
        REQUIRE_FALSE(serves_directly(found));
        REQUIRE(ask(3, "camera") == "lens");
    });
    require_boundary();
}

TEST_CASE_FIXTURE(Faulty, "handing over") {
    // The successor declines the last record, so that the manager goes on whatever happens.
    for_each_fault(10, [&](const Fault& fault) {
        const std::string outcome = fault.during([&] {
            const Lock lock;
            Device own;
            manager::DeviceSuccessor successor(own);
            manager::HandoverReceiver(successor, [](manager::RecordKind kind, Reader&) {
                return kind != manager::RecordKind::registry_identity;
            }).transfer();
        });
        REQUIRE(outcome != "ok");
        require_boundary();
    });
}

TEST_CASE_FIXTURE(Faulty, "the hook removes no container that runs") {
    auto& init = shared<std::atomic<int>>();
    const Child parent([&](auto ready) {
        if (::unshare(CLONE_NEWPID) < 0)
            return;
        const Child child([](auto started) {
            ::prctl(PR_SET_PDEATHSIG, SIGKILL);
            for (started();;)
                ::pause();
        });
        init = child.pid();
        for (ready();;)
            ::pause();
    });
    Container in_cgroup = *read_policy().find(3);
    in_cgroup.origin = Origin::hook;
    const Container in_namespace{9, "", Binding::of_pid_namespace(init), Origin::hook};

    for_each_fault(10, [&](const Fault& fault) {
        Child hook([&](auto ready) {
            ready();
            injector().adopt_this_process();
            try {
                injector().arm(fault.nth, fault.lasting);
                if (is_left_over(in_namespace) || is_left_over(in_cgroup))
                    ::_exit(2);
            } catch (const std::exception&) {
                // The hook fails, and changes nothing.
            }
            fault.fired = injector().disarm();
            ::_exit(0);
        });
        REQUIRE(hook.wait() == 0);
    });

    edit_policy([&](Policy& policy) { policy.add_container(in_namespace); });
    Child without_proc([&](auto ready) {
        ready();
        if (::unshare(CLONE_NEWNS) == 0 &&
            ::mount("", "/", "", MS_REC | MS_PRIVATE, nullptr) == 0 &&
            ::mount("none", "/proc", "tmpfs", 0, nullptr) == 0)
            ::_exit(outcome_of(forget_left_overs).find("/proc") == std::string::npos);
    });
    CHECK(without_proc.wait() == 0);
    CHECK(read_policy().find(9));
}
