// SPDX-License-Identifier: Apache-2.0
#include "inspect/process_list.h"

#include "base/file.h"
#include "bpf/tracer/inspect.h"
#include "inspect/devices.h"
#include "inspect/observer.h"
#include "inspect/rust_driver.h"
#include "loader/locate_manager.h"
#include "policy/freezer.h"
#include "policy/hardware_files.h"

#include <algorithm>
#include <array>
#include <bpf/bpf.h>
#include <cstring>
#include <process_list.skel.h>

namespace condroid {
namespace {

std::vector<process_entry> read_entries(int link) {
    const Fd iterator(bpf_iter_create(link));
    if (!iterator)
        throw os_error("list the open files");
    std::string bytes;
    std::array<char, 4096> piece{};
    // The kernel pauses with EAGAIN after a million files that gave no output.
    while (const ssize_t size = ::read(iterator.get(), piece.data(), piece.size())) {
        if (size > 0)
            bytes.append(piece.data(), size);
        else if (errno != EAGAIN && errno != EINTR)
            throw os_error("list the open files");
    }
    std::vector<process_entry> entries(bytes.size() / sizeof(process_entry));
    bytes.copy(reinterpret_cast<char*>(entries.data()), entries.size() * sizeof(process_entry));
    return entries;
}

int manager_by_ping(const std::string& path) {
    try {
        return static_cast<int>(locate_manager(path, inspection_timeout).pid);
    } catch (const binder::CallError&) {
        return 0;
    }
}

/// Adds the flags that the BPF program finds only with the C driver. Returns false if it cannot.
bool add_rust_flags(std::vector<process_entry>& entries, const std::string& path) {
    std::map<int, RustProcess> processes;
    try {
        processes = read_rust_processes(path);
    } catch (const Error&) {
        return false;
    }
    std::set<int> candidates;
    for (process_entry& entry : entries) {
        const RustProcess& process = processes[static_cast<int>(entry.pid)];
        entry.flags = process.has_nodes ? PROCESS_HAS_NODES : 0;
        if (process.has_node_at_zero)
            candidates.insert(static_cast<int>(entry.pid));
    }
    // Any process can make a node at that address, though no library does.
    if (candidates.size() > 1)
        candidates = {manager_by_ping(path)};
    for (process_entry& entry : entries)
        if (candidates.contains(static_cast<int>(entry.pid)))
            entry.flags |= PROCESS_IS_MANAGER;
    return true;
}

Role role_of(const process_entry& entry) {
    if (entry.flags & PROCESS_IS_MANAGER)
        return Role::manager;
    return entry.flags & PROCESS_HAS_NODES ? Role::server : Role::client;
}

ProcessList summarize(const std::string& path, Driver driver, std::vector<process_entry> entries) {
    const bool has_roles =
        driver == Driver::c || (driver == Driver::rust && add_rust_flags(entries, path));
    const int manager = has_roles ? 0 : manager_by_ping(path);
    ProcessList process_list{path};
    std::map<int, BinderProcess> processes;
    for (const process_entry& entry : entries) {
        const int pid = static_cast<int>(entry.pid);
        BinderProcess& process = processes[pid];
        const Role role = has_roles        ? role_of(entry)
                          : pid == manager ? Role::manager
                                           : Role::unknown;
        process = {pid, entry.uid, container_of_row(entry.container), std::max(process.role, role),
                   std::string(entry.comm, ::strnlen(entry.comm, sizeof entry.comm))};
    }
    processes.erase(::getpid());
    for (const RelayRecord& record : running_relays())
        if (const auto found = processes.find(record.relay.pid); found != processes.end()) {
            found->second.role = Role::relay;
            found->second.route = record.route;
        }
    for (const Process& helper : running_workers_and_sources())
        if (const auto found = processes.find(helper.pid); found != processes.end())
            found->second.role = Role::worker;
    for (auto& [pid, process] : processes) {
        process.frozen = freeze_of(pid).has_value();
        process_list.processes.push_back(std::move(process));
    }
    return process_list;
}

} // namespace

const char* to_string(Role role) {
    constexpr std::array names{"unknown", "client", "server", "manager", "relay", "worker"};
    return names.at(static_cast<std::size_t>(role));
}

const BinderProcess* ProcessList::manager() const {
    const auto found = std::ranges::find(processes, Role::manager, &BinderProcess::role);
    return found == processes.end() ? nullptr : &*found;
}

std::vector<ProcessList> list_processes(std::span<const std::string> devices) {
    const Driver driver = running_driver();
    const auto programs = open_observer<process_list_bpf>(driver);
    if (process_list_bpf::load(programs.get()) < 0 || process_list_bpf::attach(programs.get()) < 0)
        throw libbpf_error("load the BPF program that lists processes");

    std::vector<ProcessList> result;
    for (const std::string& path : devices) {
        const Fd device = open_binder_device(path);
        programs->bss->device_fd = device.get();
        result.push_back(
            summarize(path, driver, read_entries(bpf_link__fd(programs->links.condroid_ps))));
    }
    return result;
}

} // namespace condroid
