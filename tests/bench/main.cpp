// SPDX-License-Identifier: Apache-2.0
#include "base/text.h"
#include "loader/host/checks.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "tests/bench/parts.h"

#include <fmt/core.h>

using namespace condroid;

namespace {

constexpr std::string_view all_parts =
    "containers,probes,relay,neighbours,hardware,camera,proxy,crowd,tracing,scale,stack";

void run(const std::vector<std::string>& words) {
    if (words.size() < 4 || (words[0] != "icount" && words[0] != "clock"))
        throw Error("usage: condroid_bench icount|clock PARTS DEVICE DEVICE...",
                    "use scripts/bench");
    const auto parts = split(words[1] == "all" ? all_parts : std::string_view(words[1]), ',');
    for (const std::string_view part : parts)
        if (std::ranges::count(split(all_parts, ','), part) == 0)
            throw Error(fmt::format("there is no part '{}'", part),
                        fmt::format("choose from {}", all_parts));
    const auto wanted = [&](std::string_view part) { return std::ranges::count(parts, part) > 0; };
    require_loadable();
    if (pins::loaded() || !parked_policy().containers().empty())
        throw Error("condroid-bpf is in use, and the benchmark loads and unloads it",
                    "remove the containers and run `condroid-bpf unload` first");

    using namespace bench;
    Report report(words[0] == "icount");
    if (wanted("stack"))
        measure_stack(report);
    Rig rig(words[2], words[3]);
    const Baselines plain = measure_baselines(rig, report);
    if (wanted("proxy"))
        measure_proxy(rig, report, plain);
    if (wanted("crowd"))
        measure_private_crowd(rig, report, std::span(words).subspan(4));

    measure_loading(rig, report);
    if (wanted("containers"))
        measure_container_manager(rig, report, plain);
    if (wanted("probes"))
        measure_probes(rig, report, plain);
    if (wanted("relay"))
        measure_relays(rig, report, plain);
    if (wanted("neighbours"))
        measure_neighbours(rig, report);
    if (wanted("hardware"))
        measure_hardware(rig, report);
    if (wanted("camera"))
        measure_camera(rig, report);
    if (wanted("crowd"))
        measure_shared_crowd(rig, report);
    if (wanted("tracing"))
        measure_tracing(rig, report);
    if (wanted("scale"))
        measure_scale(rig, report);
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
