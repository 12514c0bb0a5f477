// SPDX-License-Identifier: Apache-2.0
// The manager for containers, its relay pool and its handover at their limits, on a fake driver.
#include "binder/worker_protocol.h"
#include "manager/common/log_writer.h"
#include "manager/containers/list_pacer.h"
#include "tests/unit/lib/fake_host.h"

#include <algorithm>
#include <doctest/doctest.h>
#include <future>

using namespace condroid;
using namespace condroid::test;
using namespace std::chrono_literals;
using manager::Backlog;
using manager::RelayPool;
using manager::Work;

namespace {

constexpr int owner = 3;

struct Answer {
    std::optional<Status> status;
    BinderRef service;
};

/// Container 3 offers "camera", which is relayed to all.
struct Relayed {
    Relayed() { share("camera", RelayOptions{}); }

    void share(const std::string& name, const std::optional<RelayOptions>& options) {
        host.edit_policy([&](Policy& policy) {
            policy.share({name, CONDROID_EVERYONE, owner, Origin::command, options});
        });
    }

    /// Queues a lookup, and returns where its answer will be.
    const Answer& ask(FakeProcess& client, const std::string& name = "camera",
                      Method method = Method::check_service) {
        Answer& answer = answers.emplace_back();
        host.look_up(
            client, name,
            [&answer](Status status, const BinderRef& service) {
                answer = {status, service};
            },
            method);
        return answer;
    }

    /// Queues a list, and returns where its number of names will be.
    const std::optional<std::uint32_t>& list(FakeProcess& client) {
        auto& count = counts.emplace_back();
        host.request(
            client, Method::list_services, [](Parcel& parcel) { parcel.word(dump_priority_all); },
            [&count](Reply& reply) {
                reply.exception();
                count = reply.word();
            });
        return count;
    }

    void block_files() {
        driver.blocks = [](const manager::Job& job) { return Work::reads_files(job.kind); };
    }
    FakeRelay& relay_of(const BinderRef& object) {
        FakeRelay* relay = host.relays.unwrap(object).first;
        REQUIRE(relay);
        return *relay;
    }
    unsigned counted(int container, condroid_verdict verdict) {
        return host.counted[{container, verdict}];
    }

    std::list<Answer> answers;
    std::list<std::optional<std::uint32_t>> counts;
    FakeHost host;
    FakeDriver& driver = host.driver;
    const BinderRef camera = host.serve(owner, "camera");
    FakeProcess& app = driver.spawn(1, 10050);
};

} // namespace

TEST_CASE_FIXTURE(Relayed, "a burst of first lookups is served whole, with one relay each") {
    for (int count = 0; count < 200; ++count)
        ask(driver.spawn(1));
    driver.settle();
    for (const Answer& answer : answers)
        CHECK(host.relays.unwrap(answer.service).second == camera);
    CHECK(host.relays.running().size() == 200);
    CHECK(counted(1, CONDROID_RELAYED) == 200);
}

TEST_CASE_FIXTURE(Relayed, "requests past the limit of those that wait are refused, and counted") {
    FakeProcess& neighbour = driver.spawn(2);
    REQUIRE(host.find(neighbour, "camera"));
    block_files();
    for (unsigned count = 0; count < Backlog::max_waiting + 4; ++count)
        ask(driver.spawn(1));
    driver.sleep(15s);
    CHECK(driver.waiting_requests() == Backlog::max_waiting);
    CHECK(answers.back().status == Status::unknown_transaction);
    CHECK(counted(1, CONDROID_OVER_QUOTA) == 4);
    CHECK(host.has_logged("container 1: too many of its requests are waiting"));
    CHECK(host.has_logged("container 1: its files have not answered"));
    CHECK(host.find(neighbour, "camera"));

    driver.blocks = [](auto&) { return false; };
    driver.settle();
    CHECK(std::ranges::count_if(answers, [](const Answer& one) { return !!one.service; }) ==
          Backlog::max_waiting);
}

TEST_CASE_FIXTURE(Relayed, "a lookup that gets no relay is logged, and counted as a refusal") {
    SUBCASE("the container has all that it may") {
        for (std::size_t count = 0; count < RelayPool::max_per_container; ++count)
            REQUIRE(host.find(driver.spawn(1), "camera"));
        CHECK_FALSE(host.find(app, "camera"));
        CHECK(counted(1, CONDROID_OVER_QUOTA) == 1);
        CHECK(host.has_logged("limit of 256 relays"));
        CHECK(host.find(driver.spawn(2), "camera"));
    }
    SUBCASE("none starts") {
        host.relays.on_launch = [](FakeRelay&) { throw Error("no more tasks", ""); };
        CHECK_FALSE(host.find(app, "camera"));
        CHECK(counted(1, CONDROID_MANAGER_ERROR) == 1);
        CHECK(host.has_logged("container 1: no more tasks"));
        CHECK(host.relays.records.empty());
    }
}

TEST_CASE_FIXTURE(Relayed,
                  "a client that has changed its uid gets a new relay, and loses the old") {
    share("camera", RelayOptions{.permission = "CAMERA"});
    app.uid = 0;
    const BinderRef as_root = host.find(app, "camera");
    CHECK(host.find(app, "camera") == as_root);
    app.uid = 10050;
    const manager::RelayOrder& order = relay_of(host.find(app, "camera")).order;
    CHECK(order.uid == 10050);
    CHECK(order.record.permission_request.back() == 10050);
    CHECK(as_root->is_dead());
}

TEST_CASE_FIXTURE(Relayed, "a relay of version 0.3 is used only by the uid that it runs as") {
    const BinderRef old = host.find(app, "camera");
    host.relays.records.begin()->second.route.uid.reset();
    REQUIRE(host.replace());
    CHECK(host.find(app, "camera") == old);
    app.uid = 10051;
    CHECK(relay_of(host.find(app, "camera")).order.uid == 10051);
}

TEST_CASE_FIXTURE(Relayed, "a relay is ordered with its server's start time, also by a successor") {
    REQUIRE(host.replace());
    CHECK(relay_of(host.find(app, "camera")).order.server ==
          dynamic_cast<FakeObject&>(*camera).process.id);
}

TEST_CASE_FIXTURE(Relayed, "a relay that does not attach or answer is replaced") {
    SUBCASE("it is stopped as it starts") {
        host.relays.on_launch = [first = true](FakeRelay& relay) mutable {
            relay.is_stopped = std::exchange(first, false);
        };
    }
    SUBCASE("it is stopped later") {
        driver.blocks = [first = std::shared_ptr<const manager::Job>()](auto& job) mutable {
            if (!first && job.kind == Work::Kind::relay_call)
                first = job.shared_from_this();
            return first.get() == &job;
        };
    }
    const Answer& answer = ask(app);
    driver.settle();
    driver.sleep(RelayPool::answer_timeout);
    CHECK_FALSE(answer.status);
    CHECK(host.find(driver.spawn(2), "camera"));
    driver.sleep(1s);
    CHECK(relay_of(answer.service).works());
    CHECK(host.relays.running().size() == 2);
}

TEST_CASE_FIXTURE(Relayed, "the new front waits for the old one's relay to end, but not for good") {
    share("camera", RelayOptions{.front = true});
    host.relays.switch_to(1);
    FakeRelay& old = relay_of(host.find(app, "camera"));
    old.is_stuck = true;
    host.relays.switch_to(2);
    const Answer& answer = ask(driver.spawn(2));
    driver.settle();
    driver.sleep(RelayPool::exit_timeout);
    CHECK(old.is_killed);
    CHECK_FALSE(answer.status);
    driver.sleep(1s);
    CHECK(answer.service);
}

TEST_CASE_FIXTURE(Relayed, "a replacement repeats no notification, and loses none") {
    share("camera", RelayOptions{.front = true});
    host.relays.switch_to(1);
    std::vector<BinderRef> first;
    std::vector<BinderRef> second;
    host.watch(app, "camera", [&](const BinderRef& service) { first.push_back(service); });
    host.watch(driver.spawn(2), "camera",
               [&](const BinderRef& service) { second.push_back(service); });
    driver.settle();
    REQUIRE(host.replace());
    driver.sleep(2s);
    CHECK(first.size() == 1);
    CHECK(second.empty());

    REQUIRE(host.replace([&] {
        if (!driver.has_manager())
            host.relays.switch_to(2);
    }));
    driver.settle();
    CHECK(first.front()->is_dead());
    CHECK(second.size() == 1);
    CHECK(counted(1, CONDROID_CALLBACK_DROPPED) + counted(2, CONDROID_CALLBACK_DROPPED) == 0);
}

TEST_CASE_FIXTURE(Relayed, "a replacement refuses a request that hangs, within 10 s") {
    SUBCASE("in the container's files") {
        block_files();
    }
    SUBCASE("for a relay") {
        host.relays.on_launch = [](FakeRelay& relay) { relay.is_stopped = true; };
    }
    const Answer& answer = ask(app);
    driver.settle();
    const Clock::time_point start = driver.now();
    CHECK(host.replace());
    CHECK(driver.now() - start < 10s);
    CHECK(answer.status == Status::unknown_transaction);
    CHECK(counted(1, CONDROID_MANAGER_ERROR) == 1);
}

TEST_CASE_FIXTURE(Relayed, "a successor gives up on a manager that hangs, which then goes on") {
    const Clock::time_point start = driver.now();
    const auto hang_once_frozen = [&] { driver.is_stopped = true; };
    CHECK_THROWS_WITH(host.replace(hang_once_frozen), doctest::Contains("keeps its names"));
    CHECK(driver.now() - start < 10s);
    driver.is_stopped = false;
    CHECK(host.find(app, "camera"));
    CHECK(host.has_logged("the replacement has failed, and the old manager goes on"));
    CHECK_FALSE(host.is_frozen);
}

TEST_CASE_FIXTURE(Relayed, "a lazy start is charged to whoever has looked the name up") {
    share("lazy.*", std::nullopt);
    ask(app, "lazy.one", Method::get_service);
    driver.settle();
    CHECK(host.lazy_starts == std::vector{std::tuple(1, owner, std::string("lazy.one"))});
}

TEST_CASE_FIXTURE(Relayed, "a container's lists wait for each other, and nobody else waits") {
    constexpr unsigned names = 1000;
    FakeProcess& server = driver.spawn(1);
    for (unsigned index = 0; index < names; ++index) {
        host.add(server, std::to_string(index), driver.make(server));
        driver.settle();
    }
    for (int count = 0; count < 16; ++count)
        list(server);
    const auto& neighbours = list(driver.spawn(2));
    driver.settle();
    CHECK(neighbours == 2);
    CHECK(counts.front() == names + 2);
    CHECK(driver.waiting_requests() == 15);
    CHECK(host.find(server, "7"));
    driver.sleep(manager::ListPacer::time_per_name * (names + 1));
    CHECK(driver.waiting_requests() == 14);
    driver.sleep(1s);
    CHECK(driver.waiting_requests() == 0);
}

TEST_CASE_FIXTURE(Relayed, "an add notifies many watchers a few at a time") {
    std::size_t notices = 0;
    for (int count = 0; count < 200; ++count)
        host.watch(app, "phone", [&](auto&) { ++notices; });
    driver.settle();
    FakeProcess& server = driver.spawn(1);
    host.add(server, "phone", driver.make(server));
    for (std::size_t before = 0; driver.step(); before = notices)
        CHECK(notices - before <= 2 * manager::notices_per_step);
    CHECK(notices == 200);
}

TEST_CASE_FIXTURE(Relayed, "the end of a process with many watches lets other requests through") {
    constexpr std::size_t quota = manager::quota_of(manager::Resource::watches);
    const auto watch_all = [&](FakeProcess& process) {
        for (std::size_t count = 0; count < quota; ++count) {
            host.watch(process, "absent", [](auto&) {});
            driver.settle();
        }
    };
    FakeProcess& neighbour = driver.spawn(2);
    REQUIRE_FALSE(host.find(neighbour, "absent"));
    watch_all(app);
    driver.end(app);
    const Answer& answer = ask(neighbour, "absent");
    for (std::size_t steps = 0; steps <= manager::Callbacks::max_watched; ++steps)
        driver.step();
    CHECK(answer.status == Status::ok);

    driver.settle();
    watch_all(driver.spawn(1));
    CHECK(counted(1, CONDROID_OVER_QUOTA) == 0);
}

TEST_CASE("from Android 11 on a container finds the manager by name, and up to 10 its own") {
    const PolicyTable table{Policy()};
    CHECK(resolve(table.shares(), "manager", 1, Release::v11).registered == "manager");
    CHECK(resolve(table.shares(), "manager", 1, Release::v10).registered == "manager.c1");
    CHECK(resolve(table.shares(), "manager", 1).registered == "manager.c1");
}

TEST_CASE("a log that nobody reads blocks no writer, and is told what it has lost") {
    std::promise<void> is_read;
    std::promise<std::string> last;
    auto& writer =
        *new manager::LogWriter([&](const Error& error) { last.set_value(error.what()); });
    std::promise<void> has_blocked;
    writer.add([&] {
        has_blocked.set_value();
        is_read.get_future().wait();
    });
    has_blocked.get_future().wait();
    std::size_t written = 0;
    for (std::size_t count = 0; count < manager::LogWriter::max_waiting + 7; ++count)
        writer.add([&] { ++written; });
    is_read.set_value();
    CHECK(last.get_future().get().starts_with("7 messages were dropped"));
    CHECK(written == manager::LogWriter::max_waiting);
    writer.flush();
}

TEST_CASE("a worker's names are declared, kept from apps, and not for the image to add") {
    const std::string gnss(row_of(Hal::gps).service);
    FakeHost host;
    FakeDriver& driver = host.driver;
    host.edit_policy([](Policy& policy) {
        Container first = *policy.find(1);
        first.hardware.add(Hal::gps);
        policy.remove_container(1);
        policy.add_container(first);
    });
    const auto registers = [&](FakeProcess& sender, const std::string& name,
                               const BinderRef& object) {
        bool accepted = false;
        driver.send(sender, worker_code, Parcel().string(name).object(object),
                    [&](Reply& reply) { accepted = reply.object() != nullptr; });
        driver.settle();
        return accepted;
    };
    const auto is_declared = [&](FakeProcess& sender, const std::string& name) {
        bool declared = false;
        host.request(
            sender, Method::is_declared, [&](Parcel& parcel) { parcel.string(name); },
            [&](Reply& reply) {
                declared = reply.exception() == Exception::none && reply.boolean();
            });
        driver.settle();
        return declared;
    };
    FakeProcess& worker = driver.spawn(1, worker_uid);
    FakeProcess& system = driver.spawn(1, 1000);
    FakeProcess& app = driver.spawn(1, 10050);
    std::map<uid_t, int> notices;
    for (FakeProcess* watcher : {&system, &app})
        host.watch(*watcher, gnss, [&notices, watcher](auto&) { ++notices[watcher->uid]; });
    const BinderRef hal = host.serve(1, "any object");

    CHECK(!registers(system, gnss, hal));
    CHECK(!registers(driver.spawn(2, worker_uid), gnss, hal));
    CHECK(!registers(worker, "phone", hal));
    CHECK(!registers(worker, std::string(row_of(Hal::sensors).service), hal));
    CHECK(registers(worker, gnss, hal));
    CHECK(host.replace());
    CHECK(registers(worker, gnss, hal));
    CHECK(notices == std::map<uid_t, int>{{1000, 1}});

    host.serve(1, gnss);
    CHECK(host.has_logged("The host serves this name"));
    CHECK(host.find(system, gnss) == hal);
    CHECK(!host.find(app, gnss));
    CHECK(is_declared(system, gnss));
    CHECK(!is_declared(system, std::string(row_of(Hal::sensors).service)));
    CHECK(!is_declared(driver.spawn(2, 1000), gnss));

    // Android would wait without end for a HAL that is declared, and that its lookup misses.
    host.edit_policy([](Policy& policy) { policy.share({"android.hardware.*"}); });
    CHECK(!is_declared(system, gnss));
}
