// SPDX-License-Identifier: Apache-2.0
// Many containers that start at once: on one shared manager, and each on a manager of its own.
#include "base/child_process.h"
#include "tests/bench/parts.h"

#include <fcntl.h>
#include <fmt/core.h>

namespace condroid::bench {
namespace {

using namespace binder;

/// About as many as a real Android system registers.
constexpr int names_each = 300;

/// Runs the installed program, as a fork of this one would share its memory with the others.
Child start_manager(const std::string& path, std::vector<std::string> command) {
    command.insert(command.begin(), {"condroid-bpf", "manager", "--device", path});
    const Pipe output;
    Child manager([&](auto ready) {
        ::dup2(output.writer.get(), STDOUT_FILENO);
        ready();
        exec_from_path(command);
    });
    if (char byte = 0; !output.wait_for_data() || ::read(output.reader.get(), &byte, 1) != 1)
        throw std::runtime_error("a manager did not start on " + path);
    return manager;
}

/// Its share of the pages that it has mapped, binder's buffer among them, and its page tables.
double memory_kib(const Child& process) {
    const auto field = [&](const char* file, const std::string& name) {
        const std::string text = read_file(fmt::format("/proc/{}/{}", process.pid(), file));
        return std::stod(text.substr(text.find('\n' + name + ':') + name.size() + 2));
    };
    return field("smaps_rollup", "Pss") + field("status", "VmPTE");
}

void register_and_look_up(Device& device) {
    ServiceManager manager(device, dialect);
    std::vector<std::pair<std::string, BinderRef>> services;
    for (int i = 0; i < names_each; ++i) {
        const auto& [name, service] =
            services.emplace_back(fmt::format("service.{}", i), make_object("", nullptr));
        manager.add(name, service);
    }
    for (const auto& [name, service] : services)
        if (manager.check(name) != service)
            throw std::runtime_error("the lookup of " + name + " failed");
}

/// Starts a client in each container, and returns the time until all have done their work. The
/// clients stay in `clients`, so that their names stay registered.
double run_clients(Rig& rig, std::span<const std::string> paths, std::list<Child>& clients) {
    const Pipe start;
    const Pipe done;
    for (std::size_t i = 0; i < crowd_size; ++i)
        clients.emplace_back([&](auto ready) {
            rig.join(static_cast<int>(i) + 1);
            Device device(paths[i % paths.size()]);
            ready();
            if (char byte = 0; ::read(start.reader.get(), &byte, 1) != 1)
                return;
            register_and_look_up(device);
            write_all(done.writer.get(), "x", "a pipe");
            ::pause();
        });
    const double begin = now();
    write_all(start.writer.get(), std::string(crowd_size, 'x'), "a pipe");
    for (std::size_t i = 0; i < crowd_size; ++i)
        if (char byte = 0; !done.wait_for_data() || ::read(done.reader.get(), &byte, 1) != 1)
            throw std::runtime_error("a container did not finish");
    return now() - begin;
}

} // namespace

void measure_private_crowd(Rig& rig, Report& report, std::span<const std::string> paths) {
    if (paths.size() < crowd_size)
        return report.skipped("private_crowd", fmt::format("it needs {} more devices", crowd_size));
    std::list<Child> managers;
    std::list<Child> clients;
    for (const std::string& path : paths.first(crowd_size))
        managers.push_back(start_manager(path, {}));
    report.figure("private_crowd", "50 containers add and look up 300 names, private devices",
                  run_clients(rig, paths, clients));
    double memory = 0;
    for (const Child& manager : managers)
        memory += memory_kib(manager);
    report.figure("private_crowd_memory", "memory of their 50 managers", memory, "KiB");
}

void measure_shared_crowd(Rig& rig, Report& report) {
    rig.processes.clear();
    rig.reset_policy(crowd_size);
    const Child manager = start_manager(rig.path, {"--containers"});
    std::list<Child> clients;
    report.figure("shared_crowd", "50 containers add and look up 300 names, one manager",
                  run_clients(rig, {&rig.path, 1}, clients));
    report.figure("shared_crowd_memory", "memory of that manager", memory_kib(manager), "KiB");
    report.figure("shared_crowd_kernel_memory", "memory of the BPF programs and maps",
                  kernel_memory_kib(), "KiB");
}

} // namespace condroid::bench
