// SPDX-License-Identifier: Apache-2.0
// Container 1 tries to fill the manager's buffer, and to freeze the manager. Container 2 must not
// lose a lookup.
#include "base/child_process.h"
#include "loader/status.h"
#include "manager/containers/service_manager.h"
#include "tests/guest/lib/world.h"

#include <doctest/doctest.h>
#include <sched.h>
#include <sys/ioctl.h>

using namespace condroid;
using namespace condroid::test;

namespace {

constexpr int flooders = 16;
constexpr std::size_t largest_buffer = 4 << 20;

/// A call as the driver reads it.
struct [[gnu::packed]] RawCall {
    std::uint32_t command;
    binder_transaction_data_sg record;
};

using Counts = std::array<std::atomic<int>, flooders>;

struct Fixture : World {
    Fixture() { serve(2, {"phone"}, "two"); }

    /// Looks a name up from container 2, at least 50 times and until `done`. Returns the failures.
    int lost_lookups(const std::function<bool()>& done) {
        const Inside inside(2);
        const Parcel lookup = std::move(request().string("phone"));
        const auto deadline = std::chrono::steady_clock::now() + 2 * patience;
        int lost = 0;
        for (int round = 0; round < 50 || !done(); ++round) {
            lost += device.call(manager_handle, check_code(), lookup).view().offsets.size() != 1;
            if (std::chrono::steady_clock::now() > deadline)
                FAIL("the other container has not got far enough");
        }
        return lost;
    }

    /// A lookup that has `size` bytes of data, of offsets or of buffers, by `kind`.
    RawCall oversized(std::size_t size, int kind = 0) const {
        static const std::vector<std::byte> zeros(largest_buffer);
        const binder_uintptr_t at = address_of(zeros.data());
        return {kind == 2 ? BC_TRANSACTION_SG : BC_TRANSACTION,
                {{.code = check_code(),
                  .data_size = kind == 0 ? size : 0,
                  .offsets_size = kind == 1 ? size : 0,
                  .data = {.ptr = {at, at}}},
                 size}};
    }

    /// Starts processes that each send their own call, over and over, and count that in `sent`.
    void flood(int container, const std::function<RawCall&(int)>& call_of) {
        for (int i = 0; i < flooders; ++i)
            attackers.emplace_back([&](auto ready) {
                join(container);
                Device own;
                for (ready(); !started;)
                    std::this_thread::sleep_for(std::chrono::milliseconds(50));
                for (const RawCall& call = call_of(i);; ++sent, ++sent_by[i])
                    send(own, call);
            });
        started = true;
    }

    /// Returns the driver's last word, such as BR_REPLY or BR_FAILED_REPLY.
    static std::uint32_t send(const Device& device, const RawCall& call) {
        std::array<std::uint32_t, 64> in{};
        binder_write_read io{
            4 + _IOC_SIZE(call.command), 0, address_of(&call), sizeof in, 0, address_of(&in)};
        for (std::size_t at = 0;; at += 1 + _IOC_SIZE(in[at]) / 4) {
            if (at * 4 == io.read_consumed && ::ioctl(device.fd(), BINDER_WRITE_READ, &io) < 0)
                throw os_error("send a call");
            if (in[at] == BR_REPLY) {
                binder_transaction_data reply{};
                std::memcpy(&reply, &in[at + 1], sizeof reply);
                Commands free;
                free.put(BC_FREE_BUFFER, reply.data.ptr.buffer);
                io = {.write_size = free.size(), .write_buffer = address_of(free.data())};
                ::ioctl(device.fd(), BINDER_WRITE_READ, &io);
            }
            if (in[at] != BR_NOOP && in[at] != BR_TRANSACTION_COMPLETE)
                return in[at];
        }
    }

    std::array<RawCall, flooders>& calls = shared<std::array<RawCall, flooders>>();
    std::atomic<bool>& started = shared<std::atomic<bool>>();
    std::atomic<int>& sent = shared<std::atomic<int>>();
    Counts& sent_by = shared<Counts>();
    std::list<Child> attackers;
};

/// From just below the largest buffer down to 2 KiB, so that together they can fill any buffer.
std::size_t size_of_flooder(int index) {
    return (largest_buffer >> index % 11) - 2048;
}

void run_on_cpu(int cpu) {
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    if (::sched_setaffinity(0, sizeof set, &set) < 0)
        throw os_error("choose a processor");
}

/// Returns the errno, or 0.
int set_frozen(const Device& device, pid_t pid, bool frozen, std::uint32_t timeout_ms = 0) {
    binder_freeze_info info{static_cast<__u32>(pid), frozen, timeout_ms};
    return ::ioctl(device.fd(), BINDER_FREEZE, &info) < 0 ? errno : 0;
}

} // namespace

TEST_CASE("the guard denies a container's requests above the limit, and only those") {
    Fixture fixture;
    fixture.serve(1, {"phone"}, "one");
    const Device device;
    for (const int kind : {0, 2})
        CHECK(Fixture::send(device, fixture.oversized(8192, kind)) == BR_REPLY);

    const Inside inside(1);
    for (const int kind : {0, 2})
        CHECK(Fixture::send(device, fixture.oversized(CONDROID_MAX_REQUEST, kind)) == BR_REPLY);
    for (const int kind : {0, 1, 2})
        for (const std::size_t size : {CONDROID_MAX_REQUEST + 8UL, ~7UL})
            CHECK(Fixture::send(device, fixture.oversized(size, kind)) == BR_FAILED_REPLY);
    CHECK(counted(1, CONDROID_OVERSIZED) == 6);

    // Device::call() frees the last reply in the same write.
    const std::vector<std::byte> large(2000);
    CHECK(fixture.device.call(manager_handle, ping_code, {}).ok());
    CHECK(fixture.device.call(manager_handle, ping_code, {large}).status() ==
          binder::Status::failed_transaction);

    // A call to a service may have any size, and an honest mistake does not block the container.
    CHECK(fixture.client.check("phone")
              ->call(1, Parcel().bytes(std::vector<std::byte>(500000)))
              .string() == "one");
    CHECK(counted(1, CONDROID_CONTAINER_BLOCKED) == 0);
}

TEST_CASE("16 processes send oversized requests") {
    Fixture fixture;
    fixture.flood(1, [&](int i) -> RawCall& {
        return fixture.calls[i] = fixture.oversized(size_of_flooder(i), i % 3);
    });
    CHECK(fixture.lost_lookups([&] { return fixture.sent > 2000; }) == 0);
    CHECK(counted(1, CONDROID_OVERSIZED) > 2000);
}

// The guard does not limit the host. So this is what a container could do if it won every race.
TEST_CASE("16 processes send oversized requests past the guard" *
          doctest::skip(!uses_container_manager())) {
    Fixture fixture;
    fixture.flood(host, [&](int i) -> RawCall& {
        return fixture.calls[i] = fixture.oversized(size_of_flooder(i), i % 3);
    });
    CHECK(fixture.lost_lookups([&] { return fixture.sent > 2000; }) == 0);
    CHECK(counted(host, CONDROID_OVERSIZED) == 0);
}

TEST_CASE("16 processes have their sizes changed between the driver's read and the guard's") {
    Fixture fixture;
    fixture.serve(1, {"phone"}, "one");
    const auto size_of = [](int i) { return i % 2 ? size_of_flooder(i) : 8192; };
    for (int i = 0; i < flooders; ++i)
        fixture.calls[i] = fixture.oversized(size_of(i));
    fixture.attackers.emplace_back([&](auto ready) {
        run_on_cpu(1);
        ready();
        for (bool large = false;; large = !large)
            for (int i = 0; i < flooders; ++i) {
                fixture.calls[i].record.transaction_data.data_size = large ? size_of(i) : 0;
                std::atomic_signal_fence(std::memory_order_seq_cst);
            }
    });
    fixture.flood(1, [&](int i) -> RawCall& {
        run_on_cpu(0);
        return fixture.calls[i];
    });

    // Another manager's buffer can be filled until the first such request has reached it.
    const int lost =
        fixture.lost_lookups([] { return counted(1, CONDROID_CONTAINER_BLOCKED) > 0; });
    if (uses_container_manager())
        CHECK(lost == 0);
    // The calls that had passed the guard by then come to their end.
    for (std::atomic<int>& sent : fixture.sent_by)
        REQUIRE(eventually([&, before = sent.load()] { return sent > before; }));

    // The block is prolonged, so that the speed of the machine does not matter.
    const auto counters = pins::counters();
    __u64& until = counters.entries()[1].count[CONDROID_BLOCKED_UNTIL];
    until = fixture.state->blocked_until += 1000;
    CHECK(fixture.lost_lookups([] { return counted(1, CONDROID_BLOCKED) > 500; }) == 0);
    fixture.attackers.clear();
    CHECK(fixture.ask(1, "phone") == "refused");
    until -= 1000 + CONDROID_BLOCK_SECONDS;
    CHECK(fixture.ask(1, "phone") == "one");
    fixture.state->blocked_until = 0;
}

TEST_CASE("BINDER_FREEZE has no effect on the manager" * doctest::skip(!uses_container_manager())) {
    Fixture fixture;
    auto& unexpected = shared<std::atomic<int>>();
    // The ioctl reaches across devices. With a timeout, it waits with its target frozen.
    for (const char* path : {default_device, "/dev/vndbinder"})
        for (const std::uint32_t timeout_ms : {0, 20})
            fixture.attackers.emplace_back([&](auto ready) {
                join(1);
                const Device own(path);
                for (ready();; ++fixture.sent)
                    unexpected +=
                        set_frozen(own, fixture.manager.pid(), true, timeout_ms) != EAGAIN;
            });
    CHECK(fixture.lost_lookups([&] { return fixture.sent > 2000; }) == 0);
    CHECK(unexpected == 0);
    CHECK(read_status().devices[0].attached());
}

TEST_CASE("a manager that has replaced another is protected too" *
          doctest::skip(!uses_container_manager())) {
    Fixture fixture;
    const Child successor([](auto ready) {
        manager::run_container_manager(default_device, {}, ready, [](const Error&) {},
                                       {.replace = true});
    });
    REQUIRE(fixture.manager.wait() == 0);
    CHECK(set_frozen(fixture.device, successor.pid(), true) == EAGAIN);
    const Device device;
    CHECK(Fixture::send(device, fixture.oversized(16000)) == BR_REPLY);
    CHECK(Fixture::send(device, fixture.oversized(16384)) == BR_FAILED_REPLY);
    CHECK(fixture.ask(2, "phone") == "two");
}

TEST_CASE("another manager is reported as frozen, and thawed" *
          doctest::skip(uses_container_manager())) {
    Fixture fixture;
    const auto freeze = [&] {
        const Inside inside(1);
        REQUIRE(eventually(
            [&] { return set_frozen(fixture.device, fixture.manager.pid(), true) == 0; }));
    };
    freeze();
    CHECK(fixture.ask(2, "phone") == "refused");
    CHECK(read_status().devices[0].state == DeviceState::frozen);
    attach();
    CHECK(fixture.ask(2, "phone") == "two");
    CHECK(read_status().devices[0].attached());

    const Child daemon([](auto ready) {
        ready();
        exec_from_path({"condroid-bpf", "daemon"});
    });
    freeze();
    CHECK(eventually([&] { return fixture.ask(2, "phone") == "two"; }));
}

TEST_CASE("an app freezer still works on its container's apps") {
    Fixture fixture;
    fixture.serve(1, {"app"}, "awake");
    const pid_t app = fixture.services.back().pid();
    const Inside inside(1);
    const BinderRef service = fixture.client.check("app");
    REQUIRE(eventually([&] { return set_frozen(fixture.device, app, true) == 0; }));
    CHECK(hear(service) == "dead");
    CHECK(set_frozen(fixture.device, app, false) == 0);
    CHECK(hear(service) == "awake");
}
