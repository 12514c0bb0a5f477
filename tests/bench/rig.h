// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/service_manager.h"
#include "tests/bench/report.h"
#include "tests/guest/lib/child.h"

#include <list>

namespace condroid::bench {

inline constexpr binder::Dialect dialect{};
inline constexpr int rounds = 2000;

/// A manager on each of two spare devices, cgroups for containers, and a client. It leaves nothing
/// behind: no process, no cgroup, nothing loaded.
class Rig {
public:
    Rig(std::string device_path, std::string second_path);
    ~Rig();

    /// Created on first use. For the host, the cgroup that we started in.
    std::string cgroup(int container);
    void join(int container);
    /// Ends all processes, and starts a manager that calls the C library's ioctl(), as Android's.
    void start_foreign_manager();
    /// The same, with a manager that knows containers.
    void start_container_manager();
    /// Starts a process of the host that registers one service under these names.
    void serve(const std::vector<std::string>& names);

    /// Round trips that carry one word each way.
    static Samples calls(const binder::BinderRef& service);
    Samples lookups(const std::string& name);
    void look_up(const std::string& name);

    const std::string path;
    const std::string second;
    std::list<Child> processes;
    binder::Device device{path, 4 << 20};
    binder::ServiceManager client{device, dialect};

private:
    std::string home_;
    std::string cgroups_;
};

/// Starts condroid-bpf with its output thrown away, and its errors sent to `errors` if given.
pid_t start_tool(const std::vector<std::string>& arguments, int errors = STDERR_FILENO);
/// Waits for it, and returns the processor time that it took. Throws if it failed.
double finish_tool(pid_t tool);

/// A process that offers the first device's service `name` on the second.
Child start_proxy(const Rig& rig, const std::string& name);

// The parts of the benchmark, in the order in which they must run.

void measure_loading(Rig& rig, Report& report);
void measure_memory(Report& report);
void measure_commands(Rig& rig, Report& report, const std::string& key, const std::string& label);
void measure_tracing(Rig& rig, Report& report);
void measure_names(Rig& rig, Report& report);
void measure_stack(Report& report);

} // namespace condroid::bench
