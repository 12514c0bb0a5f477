// SPDX-License-Identifier: Apache-2.0
// The binder client against the built-in manager of every release, through the real driver.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include "base/file.h"
#include "binder/looper.h"
#include "binder/service_cache.h"
#include "binder/wait.h"
#include "manager/manager.h"
#include "tests/guest/lib/child.h"
#include "tests/guest/lib/driver_stats.h"

#include <algorithm>
#include <csignal>
#include <doctest/doctest.h>
#include <future>
#include <semaphore>
#include <sys/wait.h>

using namespace condroid;
using namespace condroid::binder;
using condroid::test::buffers_held_by;
using condroid::test::driver_knows;
using namespace std::chrono_literals;

namespace {

bool has_manager(Device& device) {
    return device.call(manager_handle, ping_code, {}).status() != Status::dead_object;
}

Child start_manager(Dialect dialect = {}) {
    return Child([&](auto ready) { manager::run_manager(default_device, dialect, {ready}); });
}

Child start_service(const std::string& name, const Handler& handler) {
    return Child([&](auto ready) {
        Device device;
        const ThreadPool pool(device, 2);
        ServiceManager(device).add(name, make_object("test.IService", handler));
        ready();
        ::pause();
    });
}

Handler answer(const std::string& text) {
    return [text](Call&, Parcel& reply) {
        reply.string(text);
        return Status::ok;
    };
}

template <typename Function>
Status status_thrown_by(Function function) {
    try {
        function();
    } catch (const CallError& error) {
        return error.status();
    }
    return Status::ok;
}

} // namespace

TEST_CASE("every release is found by probing, serves, and forgets the dead") {
    for (const ReleaseRow& row : releases) {
        CAPTURE(row.name);
        const Child manager = start_manager({row.release});
        REQUIRE(eventually([] { return !driver_knows(::getpid()); }));
        Device device;
        REQUIRE(driver_knows(::getpid()));
        ServiceManager client(device);
        {
            const Child service = start_service("phone", answer("ring"));
            CHECK(probe(device).release == (row.release == Release::v15      ? Release::v14
                                            : row.release == Release::v15r20 ? Release::v15r6
                                                                             : row.release));
            CHECK(client.check("phone")->call(1, {}).string() == "ring");
            CHECK(client.get("phone")->call(interface_code, {}).string() == "test.IService");
            CHECK(wait_for_service(device, client, "phone"));
            CHECK_FALSE(wait_for_service(device, client, "gps", 1ms));
            CHECK(std::ranges::count(client.list(), "phone") == 1);
            if (!is_legacy(row.release))
                CHECK(ServiceManager(client.check("manager"), client.dialect()).check("phone"));
        }
        CHECK(eventually([&] { return !client.check("phone"); }));
        CHECK(std::ranges::count(client.list(), "phone") == 0);
        CHECK(eventually([&] { return buffers_held_by(manager.pid()) == 0; }));
        CHECK(buffers_held_by(::getpid()) <= 1);
    }
}

TEST_CASE("every header word is found, and an empty Android 8 passes for 9") {
    for (const Dialect dialect :
         {Dialect{Release::v11, Header::vendor}, Dialect{Release::v15r6, Header::recovery},
          Dialect{Release::v16, Header::unknown}}) {
        const Child manager = start_manager(dialect);
        Device device;
        CHECK(probe(device) == dialect);
    }
    const Child manager = start_manager({Release::v8});
    Device device;
    CHECK(probe(device).release == Release::v9);
}

TEST_CASE("no manager, a stopped one and a foreign one are told apart") {
    Device device;
    REQUIRE(eventually([&] { return !has_manager(device); }));
    CHECK(status_thrown_by([&] { probe(device); }) == Status::dead_object);
    {
        const Child manager = start_manager();
        ::kill(manager.pid(), SIGSTOP);
        ::waitpid(manager.pid(), nullptr, WUNTRACED);
        CHECK(status_thrown_by([&] { probe(device, 50ms); }) == Status::timed_out);
        ::kill(manager.pid(), SIGCONT);
        // The late answer to the probe must not be taken for this one.
        CHECK(device.call(manager_handle, interface_code, {}).string() == manager_descriptor);
    }
    const Child foreign([](auto ready) {
        Device own("/dev/vndbinder");
        own.become_manager(make_object("", [](Call&, Parcel&) { return Status::bad_type; }));
        const ThreadPool pool(own);
        ready();
        ::pause();
    });
    Device other("/dev/vndbinder");
    CHECK(status_thrown_by([&] { probe(other); }) == Status::unknown_transaction);
}

TEST_CASE("calls carry statuses and objects, and may call back") {
    const Child manager = start_manager();
    const Child service = start_service("relay", [](Call& call, Parcel& reply) {
        const BinderRef back = call.data.object();
        if (!back)
            return Status::bad_value;
        reply.string(back->call(1, {}).string()).object(back);
        return Status::ok;
    });
    Device device;
    const BinderRef relay = ServiceManager(device).check("relay");
    CHECK(relay->call(1, {}).status() == Status::bad_value);
    CHECK(relay->call(1, {}, one_way).ok());
    CHECK(device.call(999, 1, {}).status() == Status::failed_transaction);

    BinderRef object = make_object("", answer("nested"));
    const std::weak_ptr<Binder> weak = object;
    for (int round = 0; round < 200; ++round) {
        Reply reply = relay->call(1, Parcel().object(object));
        REQUIRE(reply.string() == "nested");
        REQUIRE(reply.object() == object);
    }
    object.reset();
    relay->call(ping_code, {});
    const ThreadPool pool(device);
    CHECK(eventually([&] { return relay->call(1, {}, one_way).ok() && weak.expired(); }));
}

TEST_CASE("an object in a request can be called before the sender has read from the driver") {
    const Child manager = start_manager();
    // A call from another thread is not nested, so it goes to a looper while the sender sleeps.
    const Child service = start_service("caller", [](Call& call, Parcel& reply) {
        const BinderRef back = call.data.object();
        reply.string(
            std::async(std::launch::async, [&] { return back->call(1, {}).string(); }).get());
        return Status::ok;
    });
    Device device;
    const ThreadPool pool(device);
    const BinderRef caller = ServiceManager(device).check("caller");
    CHECK(caller->call(1, Parcel().object(make_object("", answer("early")))).string() == "early");
}

TEST_CASE("an object in a reply can be called before the replying thread runs again") {
    const Child manager = start_manager();
    Child client([](auto ready) {
        // On one processor, a thread of the idle class waits while any other can run.
        cpu_set_t first{};
        CPU_SET(0, &first);
        if (::sched_setaffinity(0, sizeof first, &first) < 0)
            return;
        const auto reply_when_idle = [](Call&, Parcel& reply) {
            const sched_param no_priority{};
            reply.object(make_object("", answer("early")));
            return ::sched_setscheduler(0, SCHED_IDLE, &no_priority) == 0 ? Status::ok
                                                                          : Status::bad_value;
        };
        Device device;
        int answered = 0;
        constexpr int rounds = 10;
        for (int round = 0; round < rounds; ++round) {
            const Child service = start_service("factory", reply_when_idle);
            const BinderRef made = ServiceManager(device).check("factory")->call(1, {}).object();
            answered += made && made->call(1, {}).string() == "early";
        }
        ready();
        ::_exit(rounds - answered);
    });
    CHECK(client.wait() == 0);
}

TEST_CASE("an object that was not delivered is not kept") {
    Device device;
    BinderRef object = make_object("", answer(""));
    const std::weak_ptr<Binder> weak = object;
    CHECK(device.call(999, 1, Parcel().object(object)).status() == Status::failed_transaction);
    object.reset();
    CHECK(weak.expired());
}

TEST_CASE("threads can share a device, and references come and go") {
    const Child manager = start_manager();
    const Child service = start_service("phone", answer("ring"));
    Device device;
    ServiceManager client(device);
    const auto work = [&] {
        int answered = 0;
        for (int round = 0; round < 200; ++round) {
            const BinderRef phone = client.check("phone");
            const DeathWatch watch = phone->on_death([] {});
            answered += phone->call(1, {}).string() == "ring";
        }
        return answered;
    };
    const ThreadPool pool(device, 2);
    std::array results{std::async(std::launch::async, work), std::async(std::launch::async, work),
                       std::async(std::launch::async, work)};
    for (auto& result : results)
        CHECK(result.get() == 200);
}

TEST_CASE("a death is reported to present and late watchers, but not to former ones") {
    const Child manager = start_manager();
    std::optional<Child> service(std::in_place, [](auto ready) {
        Device own;
        ServiceManager(own).add("phone", make_object("", answer("")));
        ready();
        ::pause();
    });
    Device device;
    const BinderRef phone = ServiceManager(device).check("phone");
    std::counting_semaphore deaths(0);
    const ThreadPool pool(device);
    phone->on_death([&] { deaths.release(10); }).reset();
    const DeathWatch present = phone->on_death([&] { deaths.release(); });
    service.reset();
    CHECK(deaths.try_acquire_for(patience));
    CHECK(phone->is_dead());
    const DeathWatch late = phone->on_death([&] { deaths.release(); });
    CHECK(deaths.try_acquire_for(patience));
    CHECK_FALSE(deaths.try_acquire());
}

TEST_CASE("the cache asks once, and finds a restarted service") {
    const Child manager = start_manager();
    Device device;
    ServiceManager client(device);
    ServiceCache cache(client);
    CHECK_FALSE(cache.get("phone"));
    {
        const Child first = start_service("phone", answer("first"));
        CHECK(cache.call("phone", 1, {}).string() == "first");
        const Child usurper = start_service("phone", answer("usurper"));
        CHECK(cache.call("phone", 1, {}).string() == "first");
    }
    const Child second = start_service("phone", answer("second"));
    CHECK(cache.call("phone", 1, {}).string() == "second");
}

TEST_CASE("a lazy service hears of its clients, and can leave when it has none") {
    const Child manager = start_manager();
    Device device;
    ServiceManager client(device);
    std::atomic<bool> has_clients = false;
    const BinderRef service = make_object("", answer(""));
    client.add("lazy", service);
    client.register_client_callback(
        "lazy", service,
        make_client_callback({}, [&](const BinderRef&, bool now) { has_clients = now; }));
    std::optional<Child> user(std::in_place, [](auto ready) {
        Device own;
        const BinderRef held = ServiceManager(own).check("lazy");
        ready();
        ::pause();
    });
    const ThreadPool pool(device);
    CHECK(eventually([&] { return has_clients.load(); }));
    CHECK_THROWS_AS(client.try_unregister("lazy", service), CallError);
    user.reset();
    CHECK(eventually([&] { return !has_clients; }));
    client.try_unregister("lazy", service);
    CHECK_FALSE(client.check("lazy"));
}

TEST_CASE("20,000 names are listed, and go with their process") {
    constexpr std::size_t count = 20000;
    for (const Release release : {Release::v10, Release::v14}) {
        const Child manager = start_manager({release});
        Device device;
        ServiceManager client(device);
        const std::size_t own = client.list().size();
        {
            const Child many([](auto ready) {
                Device theirs;
                ServiceManager adder(theirs);
                const BinderRef object = make_object("", answer(""));
                for (std::size_t index = 0; index < count; ++index)
                    adder.add("s" + std::to_string(index), object);
                ready();
                ::pause();
            });
            CHECK(client.list().size() == own + count);
        }
        CHECK(eventually([&] { return !client.check("s0"); }));
        CHECK(client.list().size() == own);
    }
}
