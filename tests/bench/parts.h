// SPDX-License-Identifier: Apache-2.0
// The parts of the benchmark. Those that run after measure_loading() do not depend on each other.
#pragma once

#include "tests/bench/rig.h"

namespace condroid::bench {

/// A call under the ordinary scheduler, and with both of its processes under SCHED_FIFO.
struct CallSamples {
    Samples ordinary;
    Samples fifo;
};

/// The cost of the same work before anything is loaded.
struct Baselines {
    CallSamples call;
    Samples lookup;
    Samples shared_lookup;
    Samples host_lookup;
    Samples namespace_lookup;
};

inline constexpr std::size_t crowd_size = 50;

// These run while nothing is loaded.
void measure_stack(Report& report);
Baselines measure_baselines(Rig& rig, Report& report);
void measure_proxy(Rig& rig, Report& report, const Baselines& plain);
void measure_private_crowd(Rig& rig, Report& report, std::span<const std::string> paths);
void measure_loading(Rig& rig, Report& report);

void measure_container_manager(Rig& rig, Report& report, const Baselines& plain);
void measure_probes(Rig& rig, Report& report, const Baselines& plain);
void measure_relays(Rig& rig, Report& report, const Baselines& plain);
void measure_neighbours(Rig& rig, Report& report);
void measure_hardware(Rig& rig, Report& report);
void measure_camera(Rig& rig, Report& report);
void measure_tracing(Rig& rig, Report& report);
void measure_scale(Rig& rig, Report& report);
void measure_shared_crowd(Rig& rig, Report& report);

// What several parts use.
void measure_commands(Rig& rig, Report& report, const std::string& key, const std::string& label);
double kernel_memory_kib();
/// The pages that no other process maps. With only one helper, those of its program count too.
double private_kib(pid_t pid);

} // namespace condroid::bench
