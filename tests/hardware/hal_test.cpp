// SPDX-License-Identifier: Apache-2.0
// A worker's HALs, called in this process, with a folder of feeds that the test writes.
#include "hardware/feed/values.h"
#include "hardware/hal/gnss.h"
#include "hardware/hal/nmea_output.h"
#include "hardware/hal/sensors.h"
#include "hardware/sources/nmea_stream.h"
#include "tests/hardware/lib/fed_worker.h"

#include <list>
#include <set>
#include <sys/stat.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::test;
using namespace std::chrono_literals;
using binder::Exception;
using binder::Parcel;
using doctest::Approx;

namespace {

enum SensorType { accelerometer = 1, light = 5, proximity = 8, step_counter = 19 };

struct Worker : FedWorker {
    // The threads of the GPS keep it alive until their clients have let them go.
    ~Worker() {
        GnssClient(gnss).call(2);
        CHECK(eventually([&] { return gnss.use_count() == 1; }));
    }

    void put_values(const std::string& name, Channel sensor, Values values) {
        put(name, encode({.samples = {{sensor, {{Time(), values}}}}}));
    }
    void put_fix(const std::string& name, Fix fix) {
        put(name, encode({.route = {{Time(), fix}}}));
    }

    const binder::BinderRef hal = std::make_shared<Sensors>(inputs, users);
    const binder::BinderRef gnss = std::make_shared<Gnss>(inputs, users);
};

Event next_event(SensorsClient& client) {
    const auto event = client.next(patience);
    REQUIRE(event);
    return *event;
}

} // namespace

TEST_CASE_FIXTURE(Worker, "the list of sensors is that of every earlier version") {
    SensorsClient client(hal);
    std::map<std::int32_t, std::uint32_t> flags_by_type;
    for (const Sensor& sensor : client.list())
        flags_by_type[sensor.type] = sensor.flags;
    CHECK(flags_by_type ==
          decltype(flags_by_type){{1, 0}, {2, 0}, {4, 0}, {5, 2}, {6, 0}, {8, 3}, {19, 2}});
    // Android aborts if a worker that follows another gives a list that differs in any field.
    CHECK(client.list_checksum == 3586216298);
}

TEST_CASE_FIXTURE(Worker, "events have Android's layout, and keep to the client's period") {
    put_values("accelerometer", Channel::accelerometer, {1, -2, 3});
    SensorsClient client(hal);
    CHECK(client.activate(1, true) == Exception::illegal_state);
    REQUIRE(client.initialize() == Exception::none);
    const Time asked_at = boot_time();
    const std::int32_t handle = client.listen(accelerometer, 10ms);
    std::vector<Time> times;
    for (int count = 0; count < 10; ++count) {
        const Event event = next_event(client);
        CHECK(std::tuple(event.handle, event.type, event.tag) == std::tuple(handle, 1, 0));
        CHECK(std::tuple(event.values[0], event.values[1], event.values[2]) ==
              std::tuple(1, -2, 3));
        CHECK(event.timestamp <= boot_time().count());
        times.emplace_back(event.timestamp);
    }
    CHECK(std::ranges::is_sorted(times));
    CHECK(times.back() - asked_at > 80ms);
    CHECK(state.of(Channel::accelerometer).listening);
    REQUIRE(client.activate(handle, false) == Exception::none);
    CHECK(!state.of(Channel::accelerometer).listening);
    CHECK(state.of(Channel::accelerometer).delivered * sizeof(Event) ==
          client.events.write_counter());
    CHECK(client.activate(99, true) == Exception::illegal_argument);
    CHECK(client.flush(handle) == Exception::illegal_argument);
}

TEST_CASE_FIXTURE(Worker, "a sensor that reports on change does so once, and a flush is answered") {
    SensorsClient client(hal);
    REQUIRE(client.initialize() == Exception::none);
    const std::int32_t handle = client.listen(light, 0ms);
    CHECK(next_event(client).values[0] == 300);
    CHECK(!client.next(100ms));
    client.wake_locks.write_counter() = 8;
    put_values("light", Channel::light, {20});
    const Event changed = next_event(client);
    CHECK(std::tuple(changed.tag, changed.values[0]) == std::tuple(4, 20));
    REQUIRE(client.flush(handle) == Exception::none);
    const Event flushed = next_event(client);
    CHECK(std::tuple(flushed.handle, flushed.type, flushed.tag) == std::tuple(handle, 0, 3));
    CHECK(std::bit_cast<std::int32_t>(flushed.values[0]) == 1);
    CHECK(client.wake_locks.read_counter() == 8);

    put_values("step-counter", Channel::step_counter, {1234});
    client.listen(step_counter, 0ms);
    const Event steps = next_event(client);
    CHECK(std::tuple(steps.tag, steps.step_count()) == std::tuple(5, 1234));
    put("step-counter", std::nullopt);
    CHECK(inputs.values(Channel::step_counter, boot_time())[0] == 1234);
}

TEST_CASE_FIXTURE(Worker, "a full queue loses readings, but no change and no flush") {
    SensorsClient client(hal);
    client.events.write_counter() = client.events.ring_size;
    REQUIRE(client.initialize() == Exception::none);
    REQUIRE(client.flush(client.listen(proximity, 0ms)) == Exception::none);
    std::this_thread::sleep_for(50ms);
    CHECK(client.events.write_counter() == client.events.ring_size);
    client.events.read_counter() = client.events.ring_size;
    CHECK(std::set{next_event(client).type, next_event(client).type} ==
          std::set<int>{proximity, 0});
}

TEST_CASE_FIXTURE(Worker, "a queue that is described wrongly is refused, and the old one goes on") {
    SensorsClient good(hal);
    REQUIRE(good.initialize() == Exception::none);
    good.listen(accelerometer, 5ms);
    const std::vector<std::function<void(Queue&)>> faults{
        [](Queue& queue) { queue.quantum = 104; },
        [](Queue& queue) { queue.regions.pop_back(); },
        [](Queue& queue) { queue.regions[0].file = 1; },
        [](Queue& queue) { queue.regions[0].extent = 4; },
        [](Queue& queue) { queue.regions[1].offset = 9; },
        [](Queue& queue) { queue.regions[2].extent = 0; },
        [](Queue& queue) { queue.regions[2].extent = 95; },
        [](Queue& queue) { queue.regions[2].extent = 96LL << 40; },
        [](Queue& queue) { queue.regions[2].extent = -96; },
    };
    for (const auto& fault : faults) {
        SensorsClient bad(hal);
        fault(bad.events);
        CHECK(bad.initialize() == Exception::illegal_argument);
    }
    while (good.next(0ms)) {
    }
    CHECK(next_event(good).type == accelerometer);
}

TEST_CASE_FIXTURE(Worker, "wild counters and memory that shrinks harm only that client") {
    SensorsClient bad(hal);
    bad.events.write_counter() = bad.events.read_counter() = bad.events.ring_size - 7;
    REQUIRE(bad.initialize() == Exception::none);
    bad.listen(accelerometer, 5ms);
    const auto delivers_more = [&] {
        const std::uint64_t before = state.of(Channel::accelerometer).delivered;
        return eventually([&] { return state.of(Channel::accelerometer).delivered > before; });
    };
    CHECK(delivers_more());
    for (const std::uint64_t wild : {UINT64_MAX, std::uint64_t{1} << 63}) {
        bad.events.read_counter() = bad.events.write_counter() = wild;
        std::this_thread::sleep_for(20ms);
    }
    REQUIRE(::ftruncate(bad.events.file.get(), 0) == 0);
    REQUIRE(::ftruncate(bad.wake_locks.file.get(), 0) == 0);
    std::this_thread::sleep_for(20ms);

    SensorsClient good(hal);
    REQUIRE(good.initialize() == Exception::none);
    CHECK(!state.of(Channel::accelerometer).listening);
    good.listen(accelerometer, 5ms);
    CHECK(next_event(good).values[2] == Approx(9.80665));
}

TEST_CASE_FIXTURE(Worker, "the GPS gives fixes, satellites and sentences between start and stop") {
    GnssClient client(gnss);
    client.navigate(100ms);
    REQUIRE(eventually([&] { return !client.reports().sentences.empty(); }));
    const GnssReports before = client.reports();
    CHECK(before.capabilities == 0);
    CHECK(before.statuses == std::vector{3, 1});
    CHECK(before.fixes.empty());
    CHECK(before.satellites.at(0) == 0);

    put_fix("gps", {-33.8568, 151.2153, 12});
    REQUIRE(eventually([&] { return !client.reports().fixes.empty(); }));
    const Location fix = client.reports().fixes[0];
    CHECK(std::tuple(fix.latitude, fix.longitude, fix.altitude, fix.accuracy) ==
          std::tuple(-33.8568, 151.2153, 12, 5));
    CHECK(fix.flags == (1 | 2 | 4 | 16 | 32 | 64));
    CHECK(fix.milliseconds / 1000 <= std::time(nullptr) + 1);
    CHECK(fix.milliseconds / 1000 >= std::time(nullptr) - patience.count());
    CHECK((fix.since_boot > 0 && fix.since_boot <= boot_time().count()));
    CHECK(client.reports().satellites.back() == 9);

    CHECK(client.call(15) == Exception::none);
    CHECK(eventually([&] { return client.reports().statuses == std::vector{3, 1, 2, 4}; }));
    CHECK(!state.of(Channel::gps).listening);
    CHECK(client.call(5) == Exception::unsupported_operation);
}

TEST_CASE_FIXTURE(Worker,
                  "a callback that never returns delays neither sensors nor the next client") {
    put_fix("gps", {1, 2});
    std::list<GnssClient> stuck;
    for (unsigned count = 1; count < Gnss::max_threads; ++count) {
        GnssClient& client = stuck.emplace_back(gnss);
        client.navigate(100ms);
        client.hangs() = true;
    }
    GnssClient last(gnss);
    last.navigate(100ms);
    CHECK(eventually([&] { return !last.reports().fixes.empty(); }));
    SensorsClient sensors(hal);
    REQUIRE(sensors.initialize() == Exception::none);
    sensors.listen(accelerometer, 5ms);
    CHECK(next_event(sensors).type == accelerometer);
    for (GnssClient& client : stuck)
        client.hangs() = false;
}

TEST_CASE("the sentences are read back as the position that they were made of") {
    using namespace std::chrono;
    Position made{{-33.99999999, -0.5, 12.5F, 6, 10, 275}};
    made.sky.add({Constellation::gps, true, 5, 46, 40, 83});
    made.sky.add({Constellation::glonass, false, 1, 35, 22, 228});
    const auto sentences = nmea_sentences(made, sys_days(2024y / 5 / 1) + 12h + 1500ms);
    CHECK(sentences.at(1) ==
          "$GPRMC,120001.50,A,3400.00000,S,00030.00000,W,19.4,275.0,010524,,,A*6C\r\n");

    Position read;
    NmeaStream stream([&](const Position& position) { read = position; });
    for (const std::string& sentence : sentences)
        stream.add(sentence);
    stream.flush();
    CHECK(read.fix.latitude == Approx(-34));
    CHECK(read.fix.altitude == Approx(12.5));
    CHECK(read.fix.accuracy == Approx(6));
    REQUIRE(read.sky.count == 2);
    CHECK(std::ranges::count(read.sky.in_view(), 1, &Satellite::used_in_fix) == 1);
}

TEST_CASE_FIXTURE(Worker, "a feed that follows the front gives nothing behind it") {
    put_fix("gps.front", {1, 2});
    put_values("light.front", Channel::light, {20});
    for (const bool front : {false, true, false}) {
        in_front = front;
        CHECK(inputs.position(boot_time()).fix.is_valid() == front);
        CHECK(inputs.values(Channel::light, boot_time())[0] == (front ? 20 : 300));
    }
}

TEST_CASE_FIXTURE(Worker, "a feed that cannot be read is reported, and tried again") {
    put("gps", std::string(200, 'x'));
    CHECK(!inputs.position(boot_time()).fix.is_valid());
    CHECK(state.feed_error == EBADMSG);
    replace_file(folder.path + "/gps", encode({.route = {{Time(), {1, 2}}}}));
    CHECK(inputs.position(boot_time()).fix.is_valid());
    CHECK(state.feed_error == 0);
}

TEST_CASE_FIXTURE(Worker, "a live feed has a listener only while a client listens") {
    const std::string path = folder.path + "/gps.listeners";
    REQUIRE(::mkfifo(path.c_str(), 0600) == 0);
    const Fd fifo = open_file(path, O_RDONLY | O_NONBLOCK);
    const auto has_listener = [&] {
        std::array<char, 64> bytes{};
        std::ignore = ::read(fifo.get(), bytes.data(), bytes.size());
        return ::read(fifo.get(), bytes.data(), bytes.size()) != 0;
    };
    put("gps", encode_live_feed());
    for (const bool listening : {false, true, false, true}) {
        inputs.set_listening(Channel::gps, listening);
        CHECK(has_listener() == listening);
    }
    put_fix("gps", {1, 2});
    inputs.position(boot_time());
    CHECK(!has_listener());
}

TEST_CASE_FIXTURE(Worker, "what cmd sets holds until a later feed, or until reset") {
    const auto latitude = [&] { return inputs.position(boot_time()).fix.latitude; };
    put_fix("gps", {1, 2});
    CHECK(command({"gps", "-48.5,", "2.25", "--altitude", "-3"}) == std::pair(0, std::string()));
    CHECK(latitude() == -48.5);
    CHECK(inputs.position(boot_time()).fix.altitude == -3);
    put_fix("gps", {3, 4});
    CHECK(latitude() == 3);
    put("gps", std::nullopt);
    CHECK(std::isnan(latitude()));

    CHECK(command({"sensor", "light", "7"}).first == 0);
    CHECK(command({"pose", "landscape"}).first == 0);
    CHECK(inputs.values(Channel::light, boot_time())[0] == 7);
    CHECK(inputs.values(Channel::accelerometer, boot_time())[0] == Approx(9.80665));
    CHECK(command({"reset"}).first == 0);
    CHECK(inputs.values(Channel::light, boot_time())[0] == 300);

    CHECK(command({}).second.starts_with("Usage: cmd condroid"));
    for (const std::vector<std::string>& words :
         std::vector<std::vector<std::string>>{{"gps"},
                                               {"gps", "91,0"},
                                               {"gps", "/etc/passwd"},
                                               {"gps", "1,2", "--accuracy"},
                                               {"sensor"},
                                               {"sensor", "light"},
                                               {"pose", "\x1b[2J"},
                                               {"reset", "all"}}) {
        const auto [status, output] = command(words);
        CHECK(status == 2);
        CHECK(output.find("\n  fix: ") != std::string::npos);
        CHECK(output.find('\x1b') == std::string::npos);
    }
    CHECK(std::isnan(latitude()));
    CHECK(command({"gps", "1,2"},
                  std::make_shared<ShellCommand>(inputs, users, Hardware::parse("sensors")))
              .second.starts_with("condroid: this container has no gps"));
}

TEST_CASE_FIXTURE(Worker, "other users are refused") {
    const Users others{users.root + 1, users.root + 1, users.root + 1, users.root};
    CHECK(SensorsClient(std::make_shared<Sensors>(inputs, others)).initialize() ==
          Exception::security);
    CHECK(GnssClient(std::make_shared<Gnss>(inputs, others)).set_callback() == Exception::security);
    const Users but_system{others.root, users.root, others.shell, users.root};
    CHECK(command({"gps", "1,2"}, std::make_shared<ShellCommand>(inputs, but_system, Hardware{~0U}))
              .first == 1);
    CHECK(!inputs.position(boot_time()).fix.is_valid());
}

TEST_CASE_FIXTURE(Worker, "mutated requests crash nothing, and leave no descriptor open") {
    SensorsClient sensors(hal);
    GnssClient gps(gnss);
    const Fd null = open_file("/dev/null", O_WRONLY);
    const auto status = std::make_shared<std::atomic<int>>();
    const std::size_t before = open_descriptors();

    std::mt19937 random(29);
    std::set<Exception> outcomes;
    const auto send = [&](const binder::BinderRef& target, std::uint32_t code,
                          const Parcel& whole) {
        outcomes.insert(outcome_of(call_mutated(random, *target, code, whole)));
    };
    for (std::uint64_t round = 0; round < fuzz_rounds(3000); ++round) {
        send(hal, round % 2 ? 6 : random() % 12, sensors.initialize_request().parcel);
        send(hal, 1 + random() % 4,
             Parcel()
                 .token(android_14, "android.hardware.sensors.ISensors")
                 .word(random() % 9)
                 .int64(1));
        send(gnss, random() % 28, gps.set_callback_request().parcel);
        const std::vector<std::vector<std::string>> commands{
            {"gps", "1.5,2e1", "--altitude", "3"}, {"sensor", "light", "4"}, {"pose", "1,2,3"}};
        send(shell, shell_command,
             shell_request(shell, commands[round % 3], null.get(), status).parcel);
    }
    CHECK(open_descriptors() == before);
    for (const Exception outcome : {Exception::none, Exception::illegal_argument,
                                    Exception::unsupported_operation, failed_in_transit})
        CHECK(outcomes.contains(outcome));
}
