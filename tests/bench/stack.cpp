// SPDX-License-Identifier: Apache-2.0
// From a switch to the new front's wake-up, while every container has a thread waiting.
#include "base/error.h"
#include "kmod-container/condroid_container.h"
#include "tests/bench/parts.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <semaphore>
#include <sys/ioctl.h>
#include <sys/resource.h>

namespace condroid::bench {
namespace {

constexpr const char* node = "/dev/" CONTAINER_DEVICE_NAME;

int request(const Fd& device, unsigned long number, int id) {
    return ::ioctl(device.get(), number, &id) < 0 ? -1 : id;
}

long sleeps_of(pid_t thread) {
    const std::string status = read_file(fmt::format("/proc/self/task/{}/status", thread));
    return std::stol(status.substr(status.find('\t', status.find("\nvoluntary_ctxt_switches"))));
}

void measure_switches(const Fd& device, Report& report, int count) {
    std::counting_semaphore<> woken(0);
    std::atomic<double> front_woke_at = 0;
    std::vector<pid_t> ids(count + 1);
    std::vector<std::jthread> waiters;
    for (int id = 1; id <= count; ++id)
        request(device, CONTAINER_REGISTER, id);
    for (int id = 1; id <= count; ++id) {
        waiters.emplace_back([&, id] {
            const Fd own = open_file(node, O_RDWR);
            ids[id] = ::gettid();
            for (int at = 0; (at = request(own, CONTAINER_WAIT_FOR_NEW_POS, id)) >= 0;
                 woken.release())
                if (at == count - 1)
                    front_woke_at = now();
        });
        woken.acquire();
    }
    const auto bystanders_sleeps = [&] {
        long sum = 0;
        for (int id = 3; id <= count; ++id)
            sum += sleeps_of(ids[id]);
        return sum;
    };
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    const long before = bystanders_sleeps();

    // The top two trade places, so no other position changes.
    std::vector<double> latencies;
    for (int round = 0; round < 500; ++round) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        const double start = now();
        request(device, CONTAINER_SET_FRONT_ID, 2 - round % 2);
        woken.acquire();
        woken.acquire();
        latencies.push_back(front_woke_at - start);
    }
    report.cost(fmt::format("switch_{}", count),
                fmt::format("from a switch to the wake-up, {} containers", count),
                Samples(latencies));
    if (count > 2)
        report.figure("needless_wakeups", "wake-ups of waiters whose position stayed",
                      static_cast<double>(bystanders_sleeps() - before), "wake-ups");
    for (int id = 1; id <= count; ++id)
        request(device, CONTAINER_UNREGISTER, id);
}

} // namespace

void measure_stack(Report& report) {
    const Fd device(::open(node, O_RDWR | O_CLOEXEC));
    if (!device || request(device, CONTAINER_GET_FRONT_ID, 0) >= 0)
        return report.skipped("switch", "the module is not loaded, or its stack is in use");
    const rlimit files{4096, 4096};
    if (::setrlimit(RLIMIT_NOFILE, &files) < 0)
        throw os_error("raise the limit on open files");
    for (const int count : {2, 1000})
        measure_switches(device, report, count);
}

} // namespace condroid::bench
