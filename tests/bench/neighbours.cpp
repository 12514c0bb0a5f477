// SPDX-License-Identifier: Apache-2.0
// How long one container can make another wait for `manager --containers`.
#include "tests/bench/parts.h"

#include <fmt/core.h>

namespace condroid::bench {
namespace {

using namespace binder;
using namespace std::chrono_literals;

constexpr int busy_container = 2;

/// The slowest of 300 lookups of container 1's, which begin just after `disturb()`. They are spaced
/// unevenly, so that they do not keep in step with what else runs.
double slowest_lookup(
    Rig& rig, const std::function<void()>& disturb = [] {}) {
    rig.join(1);
    const BinderRef held = rig.client.check("phone");
    disturb();
    double slowest = 0;
    for (int run = 0; run < 300; ++run) {
        const double start = now();
        rig.look_up("phone");
        slowest = std::max(slowest, now() - start);
        std::this_thread::sleep_for(100us * (1 + run % 17));
    }
    rig.join(CONDROID_HOST);
    return slowest;
}

/// A process of the busy container that calls `prepare` once, and then `repeat` for good.
template <typename Prepare, typename Repeat>
Child start_busy(Rig& rig, Prepare prepare, Repeat repeat) {
    return Child([&](auto ready) {
        rig.join(busy_container);
        Device device(rig.path);
        ServiceManager manager(device, dialect);
        prepare(manager);
        for (ready();;)
            repeat(manager);
    });
}

void idle(ServiceManager&) {
    ::pause();
}

double beside_lists(Rig& rig, int names) {
    const auto add_all = [&](ServiceManager& manager) {
        const BinderRef service = make_object("", nullptr);
        for (int index = 0; index < names; ++index)
            manager.add(fmt::format("android.hardware.service{}/default", index), service);
    };
    const auto list = [](ServiceManager& manager) { manager.list(); };
    std::list<Child> processes;
    processes.push_back(start_busy(rig, add_all, idle));
    for (int loop = 0; loop < 16; ++loop)
        processes.push_back(start_busy(rig, list, list));
    return slowest_lookup(rig);
}

double beside_dying_watches(Rig& rig) {
    const auto watch = [](ServiceManager& manager) {
        for (int count = 0; count < 4096; ++count)
            manager.register_for_notifications("absent", make_object("", nullptr));
    };
    const Child watcher = start_busy(rig, watch, idle);
    return slowest_lookup(rig, [&] { ::kill(watcher.pid(), SIGKILL); });
}

} // namespace

void measure_neighbours(Rig& rig, Report& report) {
    rig.restart(Rig::Manager::containers);
    report.figure("neighbour_idle", "a container's slowest lookup, while the others are idle",
                  slowest_lookup(rig));
    report.figure("neighbour_watches", "the same beside the end of 4,096 watches of one name",
                  beside_dying_watches(rig));
    for (const int names : {300, 4000})
        report.figure(fmt::format("neighbour_lists_{}", names),
                      fmt::format("the same beside 16 loops that list {} names", names),
                      beside_lists(rig, names));
}

} // namespace condroid::bench
