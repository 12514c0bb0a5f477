// SPDX-License-Identifier: Apache-2.0
// Container 1 tries to reach, or to replace, what is not shared with it.
#include "binder/remote.h"
#include "manager/manager.h"
#include "tests/guest/lib/driver_stats.h"
#include "tests/guest/lib/world.h"

#include <doctest/doctest.h>
#include <random>
#include <sys/ioctl.h>

using namespace condroid;
using namespace condroid::test;

namespace {

/// The host has `secret` and the shared `public`; container 2 has a `secret` of its own.
struct Fixture : World {
    explicit Fixture(const Setup& setup) : World(setup) {
        serve(host, {"secret"}, "the host's secret");
        serve(host, {"public"}, "public");
        serve(host, {"secret.c2"}, "two's secret"); // as the manager holds it, under any table
        share("public");
    }

    Parcel lookup(std::string_view name) const { return std::move(request().string(name)); }
    Parcel add(std::string_view name) const {
        return std::move(lookup(name).binder(dialect, impostor).word(0).word(8));
    }
    Reply send(std::uint32_t code, ParcelView parcel, const CallOptions& options = {}) {
        return device.call(manager_handle, code, parcel, options);
    }
    /// Who answers on the handle in a reply, wherever in it that is.
    std::string answer_of(const Reply& reply) {
        if (reply.view().offsets.empty())
            return "none";
        flat_binder_object object{};
        std::memcpy(&object, &reply.view().data[reply.view().offsets[0]], sizeof object);
        return object.hdr.type == BINDER_TYPE_HANDLE ? hear(device.remote(object.handle)) : "own";
    }
    /// The request fails at once, and is counted for that reason.
    void expect_refusal(condroid_verdict reason, std::uint32_t code, ParcelView parcel) {
        const std::uint64_t before = counted(1, reason);
        const Reply reply = send(code, parcel);
        // `manager --containers` answers a bad name as Android's does, with null or an exception.
        if (uses_container_manager())
            CHECK(answer_of(reply) == "none");
        else
            CHECK(reply.status() ==
                  (is_legacy(dialect.release) ? Status::refused : Status::unknown_transaction));
        CHECK(counted(1, reason) == before + 1);
    }
    void expect_intact() {
        CHECK(ask(host, "secret") == "the host's secret");
        CHECK(ask(host, "public") == "public");
        CHECK(ask(host, "secret.c2") == "two's secret");
        CHECK(eventually([&] { return held_buffers() == 0; }));
    }

    std::shared_ptr<Object> impostor = speaker("impostor");
};

/// Runs a scenario from inside container 1, against each of the three protocols.
template <typename Scenario>
void for_each_release(Scenario scenario) {
    for (const Release release : usual_releases) {
        CAPTURE(to_string(release));
        Fixture fixture({release});
        {
            const Inside inside(1);
            scenario(fixture);
        }
        fixture.expect_intact();
    }
}

/// A transaction with any objects, which Parcel would not write.
struct RawCall {
    explicit RawCall(const Parcel& parcel)
        : data(parcel.view().data.begin(), parcel.view().data.end()) {}

    template <typename T>
    RawCall& object(const T& value) {
        offsets.push_back(data.size());
        const auto bytes = std::as_bytes(std::span(&value, 1));
        data.insert(data.end(), bytes.begin(), bytes.end());
        return *this;
    }

    /// By BC_TRANSACTION_SG, with only the device's descriptor. Returns the reply's record, or one
    /// with TF_STATUS_CODE alone if the driver has failed the call.
    binder_transaction_data send(std::uint32_t code, binder_size_t buffers_size,
                                 const Device& device = Device()) const {
        binder_transaction_data_sg record{
            {.code = code,
             .data_size = data.size(),
             .offsets_size = offsets.size() * sizeof offsets[0],
             .data = {.ptr = {address_of(data.data()), address_of(offsets.data())}}},
            buffers_size};
        Commands out;
        out.put(BC_TRANSACTION_SG, record);
        std::array<std::uint32_t, 64> in{};
        binder_write_read io{out.size(), 0, address_of(out.data()), sizeof in, 0, address_of(&in)};
        for (std::size_t at = 0;; at += 1 + _IOC_SIZE(in[at]) / 4) {
            if (at * 4 == io.read_consumed && ::ioctl(device.fd(), BINDER_WRITE_READ, &io) < 0) {
                // The Rust driver itself refuses a descriptor that another process has opened.
                REQUIRE((errno == EINVAL && has_rust_driver()));
                return {.flags = TF_STATUS_CODE};
            }
            if (in[at] == BR_FAILED_REPLY)
                return {.flags = TF_STATUS_CODE};
            if (in[at] == BR_REPLY) {
                std::memcpy(&record.transaction_data, &in[at + 1], sizeof record.transaction_data);
                return record.transaction_data;
            }
        }
    }

    std::vector<std::byte> data;
    std::vector<binder_size_t> offsets;
};

void forge_suffixes(Fixture& fixture) {
    for (const char* name : {"secret", "secret.c2", "secret.c0", "secret.c2.c1", "public.c1"})
        CHECK(hear(fixture.client.check(name)) == "none");
    for (const char* name : {"secret", "secret.c2", "public"})
        fixture.client.add(name, fixture.impostor);
    CHECK(hear(fixture.client.check("secret.c2")) == "impostor");
    CHECK(hear(fixture.client.check("public")) == "public");

    share("*");
    CHECK(hear(fixture.client.check("secret.c2")) == "impostor");
    const std::vector<std::string> names = fixture.client.list();
    CHECK(std::count(names.begin(), names.end(), "secret.c2") == 1);
    unshare("*");
}

void send_bad_names(Fixture& fixture) {
    using namespace std::string_view_literals;
    const std::uint32_t code = fixture.check_code();
    for (const auto name : {u"secret\0"sv, u"secret\xd800"sv, u"publi\u0163"sv, u""sv})
        fixture.expect_refusal(CONDROID_BAD_NAME, code, fixture.request().string16(name));
    fixture.expect_refusal(CONDROID_MALFORMED, code, fixture.request().null_string());
    for (const std::size_t length : {125, 127, 128}) {
        fixture.expect_refusal(CONDROID_NAME_TOO_LONG, code,
                               fixture.lookup(std::string(length, 'x')));
        fixture.expect_refusal(CONDROID_NAME_TOO_LONG, fixture.add_code(),
                               fixture.add(std::string(length, 'x')));
    }

    const std::string longest(CONDROID_MAX_NAME, 'x');
    fixture.serve(host, {longest}, "longest");
    share(longest);
    CHECK(hear(fixture.client.check(longest)) == "longest");
    fixture.expect_refusal(CONDROID_NAME_TOO_LONG, fixture.add_code(), fixture.add(longest));
}

void send_bad_parcels(Fixture& fixture) {
    const std::uint32_t code = fixture.check_code();
    for (const char* name : {"secret", "public"}) {
        fixture.expect_refusal(CONDROID_MALFORMED, code, fixture.lookup(name).word(0));
        fixture.expect_refusal(CONDROID_MALFORMED, code, fixture.add(name));
        fixture.expect_refusal(CONDROID_MALFORMED, fixture.add_code(), fixture.add(name).word(0));
        fixture.expect_refusal(CONDROID_MALFORMED, fixture.add_code(),
                               fixture.add(name).object(fixture.impostor));
        fixture.expect_refusal(CONDROID_MALFORMED, code,
                               fixture.lookup(name).bytes(std::vector<std::byte>(800)));
    }
    const Parcel whole = fixture.lookup("secret");
    for (std::size_t size = 0; size < whole.size(); ++size)
        fixture.expect_refusal(CONDROID_MALFORMED, code, {whole.view().data.first(size)});

    constexpr std::uint32_t dump = 0x5f444d50;
    constexpr std::uint32_t shell = 0x5f434d44;
    for (const std::uint32_t unknown : {0U, 18U, 31U, 32U, code + 32, code + 256, dump, shell, ~0U})
        if (!uses_container_manager() || (unknown != dump && unknown != shell))
            fixture.expect_refusal(CONDROID_UNKNOWN_CODE, unknown, whole);
}

void scatter_and_gather(Fixture& fixture) {
    CHECK(RawCall(fixture.lookup("secret")).send(fixture.check_code(), 64).offsets_size == 0);
    CHECK(RawCall(fixture.lookup("public")).send(fixture.check_code(), 64).offsets_size == 8);

    const std::array<char, 64> payload{};
    const binder_buffer_object buffer{{BINDER_TYPE_PTR}, 0, address_of(&payload), payload.size()};
    const std::uint64_t before = counted(1, CONDROID_MALFORMED);
    for (const std::uint32_t code : {fixture.check_code(), fixture.add_code()})
        CHECK((RawCall(fixture.lookup("public")).object(buffer).send(code, 64).flags &
               TF_STATUS_CODE));
    CHECK(counted(1, CONDROID_MALFORMED) == before + 2);
}

void call_one_way(Fixture& fixture) {
    for (const char* name : {"secret", "public", "secret.c2", "mine"})
        CHECK(fixture.send(fixture.add_code(), fixture.add(name), one_way).ok());
    CHECK(eventually([] { return counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_ONE_WAY) == 4; }));
    CHECK(fixture.ask(host, "mine") == "none");
    join(1);
    CHECK(hear(fixture.client.check("mine")) == "none");
}

void race_a_second_thread(Fixture& fixture) {
    const Parcel secret = fixture.lookup("secret");
    const Parcel shared = fixture.lookup("public");
    std::vector<std::byte> live(shared.view().data.begin(), shared.view().data.end());
    std::jthread flipper([&](const std::stop_token& stop) {
        for (bool flip = false; !stop.stop_requested(); flip = !flip)
            std::memcpy(live.data(), (flip ? secret : shared).view().data.data(), live.size());
    });
    std::set<std::string> answers;
    for (int round = 0; round < 300 || answers.size() < 2; ++round)
        answers.insert(fixture.answer_of(fixture.send(fixture.check_code(), {live})));
    CHECK(answers == std::set<std::string>{"none", "public"});
}

void use_the_second_handle(Fixture& fixture) {
    if (is_legacy(fixture.dialect.release))
        return;
    CHECK((fixture.client.check("manager") != nullptr) == uses_container_manager());
    share("manager");
    const BinderRef second = fixture.client.check("manager");
    REQUIRE(dynamic_cast<Remote&>(*second).handle() != manager_handle);
    ServiceManager client(second, fixture.dialect);
    CHECK(hear(client.check("public")) == "public");
    CHECK(hear(client.check("secret")) != "the host's secret");
    client.add("secret", fixture.impostor);
    CHECK(hear(client.check("secret")) == "impostor");
}

void damage_at_random(Fixture& fixture) {
    std::mt19937 random(3);
    for (int round = 0; round < 500; ++round) {
        const Parcel seed = round % 2 ? fixture.lookup("secret") : fixture.add("secret");
        std::vector<std::byte> data(seed.view().data.begin(), seed.view().data.end());
        data[random() % fixture.lookup("secret").size()] = static_cast<std::byte>(random());
        const Reply reply =
            fixture.send(random() % 8, {data, seed.view().offsets, seed.view().objects});
        CHECK(fixture.answer_of(reply).find("secret") == std::string::npos);
    }
}

} // namespace

TEST_CASE("hostile requests") {
    for_each_release([](Fixture& fixture) {
        race_a_second_thread(fixture);
        scatter_and_gather(fixture);
        send_bad_names(fixture);
        send_bad_parcels(fixture);
        call_one_way(fixture);
        forge_suffixes(fixture);
        use_the_second_handle(fixture);
        damage_at_random(fixture);
    });
}

TEST_CASE("a wrong release lets nothing through" * doctest::skip(uses_container_manager())) {
    using enum Release;
    for (const Release actual : {v9, v10, v11, v14, v15r6, v16}) {
        Fixture fixture({actual});
        for (const Release forced : {v9, v10, v11, v12, v14, v15r6, v16}) {
            CAPTURE(to_string(actual));
            CAPTURE(to_string(forced));
            set_release(*fixture.state, fixture.state->devices[0], forced, true);
            const Inside inside(1);
            for (std::uint32_t code = 1; code <= 17; ++code) {
                CHECK(fixture.answer_of(fixture.send(code, fixture.lookup("secret")))
                          .find("secret") == std::string::npos);
                fixture.send(code, fixture.add("public"));
                fixture.send(code,
                             fixture.lookup("public").binder(fixture.dialect, fixture.impostor));
            }
        }
        fixture.expect_intact();
    }
}

TEST_CASE("a descriptor that a host process opened does not lend its rights") {
    Fixture fixture({});
    const Parcel add = std::move(fixture.lookup("secret")
                                     .binder(fixture.dialect, fixture.client.check("public"))
                                     .word(0)
                                     .word(8));
    // Device::call() in the child would free a reply buffer that the parent is about to free.
    RawCall call(add);
    call.offsets.assign(add.view().offsets.begin(), add.view().offsets.end());
    Child child([&](auto ready) {
        join(1);
        ready();
        ::_exit(call.send(fixture.add_code(), 0, fixture.device).flags == TF_STATUS_CODE ? 0 : 2);
    });
    if (has_rust_driver())
        CHECK(child.wait() == 0);
    else
        CHECK(eventually(
            [] { return counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_UNKNOWN_SENDER) == 1; }));
    fixture.expect_intact();
}

TEST_CASE("a process that has changed its credentials keeps its own descriptor, and only that") {
    Fixture fixture({});
    fixture.serve(1, {"phone"}, "one");
    Child child([&](auto ready) {
        join(1);
        Device own;
        ready();
        const bool served = ::setuid(1000) == 0 &&
                            hear(ServiceManager(own, fixture.dialect).check("phone")) == "one";
        const auto reply =
            RawCall(fixture.lookup("secret")).send(fixture.check_code(), 0, fixture.device);
        ::_exit(served && reply.flags == TF_STATUS_CODE && reply.data_size == 0 ? 0 : 2);
    });
    CHECK(child.wait() == 0);
}

TEST_CASE("a container that takes the device by swapping a descriptor answers nobody") {
    Fixture fixture({});
    // A container that wins the race makes the guard see a claim of another device. So does this.
    const std::uint64_t node = std::exchange(fixture.state->devices[0].node, 0);
    fixture.services.clear();
    ::kill(fixture.manager.pid(), SIGKILL);
    fixture.manager.wait();
    const Child impostor([&](auto ready) {
        join(1);
        manager::run_manager(default_device, {}, {ready});
    });
    fixture.state->devices[0].node = node;
    CHECK(fixture.send(ping_code, {}).status() == Status::failed_transaction);
    CHECK(counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_TAKEOVER_DENIED) == 1);
}

TEST_CASE("a request that outlives its container is not the host's") {
    Fixture fixture({});
    ::kill(fixture.manager.pid(), SIGSTOP);
    {
        const Child sender([&](auto ready) {
            join(1);
            Device device;
            device.call(manager_handle, fixture.add_code(), fixture.add("secret"),
                        {.timeout = std::chrono::milliseconds(1)});
            ready();
            ::pause();
        });
    }
    edit_policy([](Policy& policy) { policy.remove_container(1); });
    ::kill(fixture.manager.pid(), SIGCONT);
    fixture.expect_intact();
    CHECK(counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_UNKNOWN_SENDER) == 1);
}

TEST_CASE("a flood from one container uses up nothing that the probes need for others") {
    Fixture fixture({});
    fixture.serve(2, {"phone"}, "two");
    ::kill(fixture.manager.pid(), SIGSTOP);

    const Child flood([&](auto ready) {
        join(1);
        Device device;
        for (int i = 0; i < 100; ++i)
            std::thread([&] {
                device.call(manager_handle, fixture.check_code(), fixture.lookup("secret"));
            }).detach();
        const Parcel add = fixture.add("secret");
        while (device.call(manager_handle, fixture.add_code(), add, one_way).ok()) {
        }
        ready();
        ::pause();
    });
    const auto victim = [&](int container, const char* name, const char* expected) {
        return Child([&](auto ready) {
            join(container);
            Device device;
            ready();
            ::_exit(hear(ServiceManager(device, fixture.dialect).check(name)) != expected);
        });
    };
    Child two = victim(2, "phone", "two");
    Child from_host = victim(host, "secret", "the host's secret");
    ::kill(fixture.manager.pid(), SIGCONT);

    CHECK(two.wait() == 0);
    CHECK(from_host.wait() == 0);
    CHECK(eventually([&] { return fixture.held_buffers() == 0; }));
    CHECK(counted(CONDROID_UNKNOWN_CONTAINER, CONDROID_ONE_WAY) > 2000);
    fixture.expect_intact();
}
