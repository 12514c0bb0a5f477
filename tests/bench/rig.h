// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/service_manager.h"
#include "bpf/condroid.h"
#include "tests/bench/report.h"
#include "tests/guest/lib/child.h"

#include <list>

namespace condroid::bench {

inline constexpr binder::Dialect dialect{};
inline constexpr int rounds = 4000;

struct Pipe {
    Pipe();
    /// Returns false if nothing comes in a time that only a failure explains.
    bool wait_for_data() const;

    Fd reader;
    Fd writer;
};

/// A manager and a service on a spare device, cgroups for containers, and a client. It leaves
/// nothing behind: no process, no cgroup, nothing loaded.
class Rig {
public:
    enum class Manager {
        plain,      ///< the built-in one, behind the probes once they are loaded
        c_library,  ///< the same, but it calls the C library's ioctl() as Android's does
        containers, ///< `manager --containers`
    };
    static constexpr int namespace_container = 1001;
    static constexpr const char* long_name = "android.hardware.light.ILights/default";

    Rig(std::string device_path, std::string second_path);
    ~Rig();

    /// Creates a container's cgroup on first use. The host's is the one that we started in.
    std::string cgroup(int container);
    void join(int container);
    /// Makes containers 1 to `count`, or makes sure that they are there.
    void add_containers(int count);
    /// Leaves that many containers, and `media.camera` as the only share.
    void reset_policy(int containers);
    /// Ends all processes, and starts a manager and then a service of the host. The service is
    /// `media.camera`, container 1's `phone` and `long_name`, and namespace_container's `phone`.
    /// If the device is loaded, this also attaches to the manager and leaves two containers.
    void restart(Manager kind);
    /// Starts a process of the host that registers one service under these names.
    void serve(const std::vector<std::string>& names);

    /// Round trips that carry one word each way.
    static Samples calls(const binder::BinderRef& service);
    Samples lookups(const std::string& name);
    Samples lookups_from(int container, const std::string& name);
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

} // namespace condroid::bench
