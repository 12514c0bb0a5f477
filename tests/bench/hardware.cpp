// SPDX-License-Identifier: Apache-2.0
// Workers: their memory, their wakeups, the cost of a sensor's event, and how soon one is back.
#include "hardware/hardware.h"
#include "base/text.h"
#include "binder/looper.h"
#include "policy/hardware_files.h"
#include "policy/policy_store.h"
#include "tests/bench/parts.h"
#include "tests/hardware/lib/clients.h"

#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>

namespace condroid::bench {
namespace {

using namespace std::chrono_literals;

constexpr int most_containers = 200;
constexpr std::int32_t accelerometer = 1;

/// What the benchmark and one container's init tell each other.
struct Phone {
    std::atomic<pid_t> init;
    std::atomic<std::uint64_t> events;
    std::atomic<double> served_at;
};

/// From SIGUSR1 on, it reads the accelerometer at 50 Hz, and connects again when that stops.
[[noreturn]] void run_init(const std::string& device_path, Phone& phone) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigset_t start;
    sigemptyset(&start);
    sigaddset(&start, SIGUSR1);
    ::sigwaitinfo(&start, nullptr);
    binder::Device device(device_path);
    for (;; std::this_thread::sleep_for(20ms)) {
        const auto hal =
            binder::ServiceManager(device, dialect).check(row_of(Hal::sensors).service);
        test::SensorsClient client(hal);
        if (!hal || client.initialize() != binder::Exception::none)
            continue;
        client.listen(accelerometer, 20ms);
        if (client.next(1s))
            phone.served_at = now();
        while (client.next(100ms))
            ++phone.events;
    }
}

Child start_init(const std::string& device_path, Phone& phone) {
    return Child([&](auto ready) {
        sigset_t start;
        sigemptyset(&start);
        sigaddset(&start, SIGUSR1);
        if (::sigprocmask(SIG_BLOCK, &start, nullptr) < 0 || ::unshare(CLONE_NEWPID) < 0)
            throw os_error("make a pid namespace");
        if (const pid_t init = ::fork(); init != 0)
            phone.init = init;
        else
            run_init(device_path, phone);
        ready();
        ::wait(nullptr);
    });
}

/// The sum of a field of /proc/PID/task/TID/schedstat over a process's threads: 0 is the time on a
/// processor, and 2 how often it was given one.
double scheduled(pid_t pid, std::size_t field) {
    double sum = 0;
    for (const std::string& task : list_folder(fmt::format("/proc/{}/task", pid)))
        sum += std::stod(std::string(
            split(read_file(fmt::format("/proc/{}/task/{}/schedstat", pid, task)), ' ').at(field)));
    return sum;
}

/// Spins at the lowest priority, and returns for how long something else had the processor. That
/// includes the timer's interrupts, which the scheduler charges to whatever they interrupt.
double time_taken_by_others(std::chrono::milliseconds length) {
    constexpr double longest_reading = 400;
    const sched_param none{};
    ::sched_setscheduler(0, SCHED_IDLE, &none);
    double taken = 0;
    const double end = now() + static_cast<double>(std::chrono::nanoseconds(length).count());
    for (double last = now(); last < end;) {
        for (int spin = 0; spin < 50; ++spin)
            asm volatile("");
        const double before = std::exchange(last, now());
        taken += last - before > longest_reading ? last - before : 0;
    }
    ::sched_setscheduler(0, SCHED_OTHER, &none);
    return taken;
}

void await(const std::function<bool()>& condition) {
    if (!eventually(condition))
        throw std::runtime_error("a container was not served");
}

} // namespace

void measure_hardware(Rig& rig, Report& report) {
    constexpr auto length = 400ms;
    rig.restart(Rig::Manager::containers);
    rig.reset_policy(0);
    auto& phones = shared<std::array<Phone, most_containers>>();
    std::list<Child> inits;
    for (Phone& phone : phones)
        inits.push_back(start_init(rig.path, phone));
    const Policy policy = edit_policy([&](Policy& edited) {
        for (int id = 1; const Phone& phone : phones)
            edited.add_container({.id = id++,
                                  .binding = Binding::of_pid_namespace(phone.init),
                                  .hardware = Hardware::parse("gps,sensors"),
                                  .hardware_device = rig.path});
        edited.feed(
            Channel::accelerometer, CONDROID_EVERYONE,
            make_feed(hardware::prepare_feed({{"pose", "portrait"}}, "/"), false, Origin::command));
    });
    const Child daemon([](auto ready) {
        const auto supervisor = hardware::supervise([](const Error&) {});
        ready();
        ::pause();
    });
    for (const auto& [id, container] : policy.containers())
        hardware::await_worker(container);
    const auto worker = [&] { return HardwareFolder(*policy.find(1)).process().value().pid; };

    std::this_thread::sleep_for(1s);
    const double woken = scheduled(worker(), 2);
    std::this_thread::sleep_for(10s);
    report.figure("worker_wakeups", "wakeups of a worker in 10 s, while nothing listens",
                  scheduled(worker(), 2) - woken, "times");

    // With the daemon's timers out of the way, only the kernel's tick is left to subtract.
    ::kill(daemon.pid(), SIGSTOP);
    const double background = time_taken_by_others(length);
    for (const std::size_t count : {1, 10, 50, most_containers}) {
        const auto listening = std::span(phones).first(count);
        const auto totals = [&] {
            std::pair<double, double> time_and_events;
            for (const Phone& phone : listening)
                time_and_events.first += scheduled(phone.init, 0);
            for (const Phone& phone : listening)
                time_and_events.second += static_cast<double>(phone.events);
            return time_and_events;
        };
        for (const Phone& phone : listening) {
            ::kill(phone.init, SIGUSR1);
            await([&] { return phone.events > 2; });
        }
        const auto before = totals();
        const double taken = time_taken_by_others(length) - background;
        const auto after = totals();
        const double in_client = (after.first - before.first) / (after.second - before.second);
        const double events = static_cast<double>(count) * (length / 20ms);
        report.figure(fmt::format("sensor_event_{}", count),
                      fmt::format("a sensor's event, with {} containers at 50 Hz", count),
                      taken / events - in_client);
        report.figure(fmt::format("sensor_event_read_{}", count),
                      "  and with the client that reads it", taken / events);
    }
    report.figure("worker_memory", "a worker's private memory, while it serves",
                  private_kib(worker()), "KiB");

    ::kill(daemon.pid(), SIGCONT);
    const double killed_at = now();
    ::kill(worker(), SIGKILL);
    await([&] { return phones[0].served_at > killed_at; });
    report.figure("worker_restart",
                  "from a worker's death to the next event, at 1 ns an instruction",
                  (phones[0].served_at - killed_at) / 1e6, "ms");
    rig.reset_policy(0);
}

} // namespace condroid::bench
