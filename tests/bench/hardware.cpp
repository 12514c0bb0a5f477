// SPDX-License-Identifier: Apache-2.0
// Workers: their memory, their wakeups, the cost of a sensor's event, and how soon one is back.
#include "tests/bench/parts.h"
#include "tests/bench/phones.h"
#include "tests/hardware/lib/clients.h"

#include <fmt/core.h>
#include <sched.h>

namespace condroid::bench {
namespace {

using namespace std::chrono_literals;

constexpr auto sensor_period = 20ms;

void read_accelerometer(const binder::BinderRef& hal, Phone& phone) {
    constexpr std::int32_t accelerometer = 1;
    test::SensorsClient client(hal);
    const binder::DeathWatch watch = hal->on_death([] {});
    if (client.initialize() != binder::Exception::none)
        return;
    client.listen(accelerometer, sensor_period);
    if (client.next(1s))
        phone.served_at = now();
    while (!hal->is_dead())
        if (client.next(100ms))
            ++phone.received;
}

/// Spins at the lowest priority, and returns for how long something else had the processor. That
/// includes the timer's interrupts, which the scheduler charges to whatever they interrupt.
double time_taken_by_others(std::chrono::nanoseconds length) {
    constexpr double longest_round = 1000;
    const sched_param none{};
    ::sched_setscheduler(0, SCHED_IDLE, &none);
    double taken = 0;
    double shortest_round = longest_round;
    const double end = now() + static_cast<double>(length.count());
    for (double last = now(); last < end;) {
        // Under emulation, reading the clock is far slower than this.
        for (int spin = 0; spin < 200; ++spin)
            asm volatile("" : "+r"(spin));
        const double before = std::exchange(last, now());
        shortest_round = std::min(shortest_round, last - before);
        taken +=
            last - before > shortest_round + longest_round ? last - before - shortest_round : 0;
    }
    ::sched_setscheduler(0, SCHED_OTHER, &none);
    return taken;
}

/// `background` is what the machine takes in that time while no container listens.
void measure_events(std::span<const Phone> listening, Report& report,
                    std::chrono::nanoseconds length, double background) {
    const auto totals = [&] {
        std::pair<double, double> time_and_events;
        for (const Phone& phone : listening) {
            time_and_events.first += processor_time(phone.init);
            time_and_events.second += static_cast<double>(phone.received);
        }
        return time_and_events;
    };
    const auto before = totals();
    const double taken = time_taken_by_others(length) - background;
    const auto after = totals();
    const double in_client = (after.first - before.first) / (after.second - before.second);
    const std::size_t count = listening.size();
    const double each = taken / static_cast<double>(count * (length / sensor_period));
    report.figure(fmt::format("sensor_event_{}", count),
                  fmt::format("a sensor's event, with {} containers at 50 Hz", count),
                  each - in_client);
    report.figure(fmt::format("sensor_event_read_{}", count), "  with the client that reads it",
                  each);
}

} // namespace

void measure_hardware(Rig& rig, Report& report) {
    constexpr auto length = 1s;
    Phones phones(rig, Phones::most, Hardware::parse("gps,sensors,camera"), Hal::sensors,
                  read_accelerometer);
    Phones::feed({{"pose", "portrait"}});
    std::this_thread::sleep_for(1s);
    const double woken = wakeups(phones.worker(0));
    std::this_thread::sleep_for(10s);
    report.figure("worker_wakeups", "wakeups of a worker in 10 s, while nothing listens",
                  wakeups(phones.worker(0)) - woken, "times");

    // The timers of the daemon and of the manager would fall into only some of the measurements.
    const auto undisturbed = [&](const std::function<void()>& measure) {
        const std::array others{phones.daemon(), rig.processes.front().pid()};
        for (const pid_t other : others)
            ::kill(other, SIGSTOP);
        std::this_thread::sleep_for(1s);
        measure();
        for (const pid_t other : others)
            ::kill(other, SIGCONT);
    };
    double background = 0;
    undisturbed([&] { background = time_taken_by_others(length); });
    for (const std::size_t count : {std::size_t{1}, std::size_t{10}, Phones::most}) {
        const std::span<const Phone> listening = phones.start(count);
        const double before = processor_time(phones.worker(0));
        const auto received = static_cast<double>(listening.front().received);
        undisturbed([&] { measure_events(listening, report, length, background); });
        report.figure(fmt::format("sensor_event_worker_{}", count),
                      "  of which the scheduler charges the worker",
                      (processor_time(phones.worker(0)) - before) /
                          (static_cast<double>(listening.front().received) - received));
    }
    report.figure("worker_memory", "a worker's private memory, while a sensor is on",
                  private_kib(phones.worker(0)), "KiB");

    const Phone& first = phones.start(1).front();
    const double killed_at = now();
    ::kill(phones.worker(0), SIGKILL);
    await([&] { return first.served_at > killed_at; });
    report.figure("worker_restart", "from a worker's death to its successor's first event",
                  (first.served_at - killed_at) / 1e6, "ms");
}

} // namespace condroid::bench
