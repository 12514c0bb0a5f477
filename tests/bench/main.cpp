// SPDX-License-Identifier: Apache-2.0
#include "loader/host/checks.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "tests/bench/rig.h"

#include <sched.h>

using namespace condroid;

namespace {

void run(const std::vector<std::string>& words) {
    if (words.size() != 3 || (words[0] != "icount" && words[0] != "clock"))
        throw Error("usage: condroid_bench icount|clock DEVICE DEVICE", "use scripts/bench");
    require_loadable();
    if (pins::loaded() || !parked_policy().containers().empty())
        throw Error("condroid-bpf is in use, and the benchmark loads and unloads it",
                    "remove the containers and run `condroid-bpf unload` first");

    // The fair scheduler's choices move a round trip by more than we add to it. This one has none.
    const bool icount = words[0] == "icount";
    if (const sched_param lowest{1}; icount && ::sched_setscheduler(0, SCHED_FIFO, &lowest) < 0)
        throw os_error("choose the FIFO scheduler");

    bench::Report report(icount);
    bench::measure_stack(report);
    bench::Rig rig(words[1], words[2]);
    bench::measure_names(rig, report);
    report.print_table();
    report.print_json();
}

} // namespace

int main(int argc, char** argv) {
    try {
        run({argv + 1, argv + argc});
        return 0;
    } catch (const Error& error) {
        std::fprintf(stderr, "bench: %s\n  fix: %s\n", error.what(), error.fix().c_str());
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bench: %s\n", error.what());
    }
    return 1;
}
