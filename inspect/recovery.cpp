// SPDX-License-Identifier: Apache-2.0
#include "inspect/recovery.h"

#include "binder/manager_control.h"
#include "config/borrowed_servers.h"
#include "inspect/devices.h"
#include "inspect/services.h"
#include "policy/cgroup_processes.h"
#include "policy/policy_table.h"
#include "policy/server_records.h"

#include <algorithm>
#include <fmt/format.h>

namespace condroid {
namespace {

/// A container all of whose processes are newer than the registry has registered anew.
bool has_run_since(const Binding& binding, std::uint64_t start_time) {
    if (binding.kind == Binding::Kind::pid_namespace)
        return binding.state() == Binding::State::running;
    return std::ranges::any_of(processes_in_cgroup(binding.open()), [&](const Process& process) {
        return process.start_time <= start_time;
    });
}

std::string name_containers(const std::set<int>& ids) {
    return fmt::format("container{} {}", ids.size() == 1 ? "" : "s", fmt::join(ids, ", "));
}

/// An Android system has dozens of servers, so only the first few are named.
std::string name_processes(const std::set<int>& pids) {
    constexpr std::size_t most_named = 8;
    const std::size_t named = std::min(pids.size(), most_named);
    return fmt::format(
        "process{} {}{}", pids.size() == 1 ? "" : "es",
        fmt::join(pids.begin(), std::next(pids.begin(), static_cast<int>(named)), ", "),
        named < pids.size() ? fmt::format(" and {} more", pids.size() - named) : "");
}

void add_lost_servers(Recovery& recovery, std::uint64_t device, const Policy& policy) {
    const RestartFailures failures(device);
    for (const auto& [id, servers] : read_lost_servers(device)) {
        if (id == CONDROID_HOST)
            for (const Process& server : servers)
                recovery.lost_host_pids.insert(server.pid);
        if (!policy.find(id))
            continue;
        recovery.unrecovered.insert(id);
        for (const Process& server : servers) {
            recovery.lost_pids.insert(server.pid);
            if (const auto cause = failures.cause_for(id, server))
                recovery.needs_restart.try_emplace(
                    id, fmt::format("process {} cannot be restarted: {}", server.pid, *cause));
        }
    }
}

} // namespace

std::vector<Error> Recovery::faults() const {
    std::vector<Error> all = failures;
    if (!unrecovered.empty())
        all.push_back(loss_of_containers());
    if (!lost_host_pids.empty())
        all.emplace_back("services of the host were lost when the manager ended, also for the "
                         "containers that they are shared with; not registered again: " +
                             name_processes(lost_host_pids),
                         "restart each of them");
    for (const int id : lack_servers)
        all.emplace_back(
            fmt::format("container {} needs a restart, since {}", id, needs_restart.at(id)),
            fmt::format("restart container {}, or share those names again", id));
    return all;
}

Error Recovery::loss_of_containers() const {
    std::string cause = fmt::format("the services of {} were lost when the manager ended",
                                    name_containers(unrecovered));
    if (!lost_pids.empty())
        cause += "; not registered again: " + name_processes(lost_pids);
    constexpr std::size_t most_explained = 3;
    std::set<int> to_restart;
    for (const auto& [id, reason] : needs_restart) {
        if (lack_servers.contains(id))
            continue;
        to_restart.insert(id);
        if (to_restart.size() <= most_explained)
            cause += fmt::format("; container {} needs a restart, since {}", id, reason);
    }
    if (to_restart.size() > most_explained)
        cause += fmt::format("; `status --json` has {} more", to_restart.size() - most_explained);

    return Error(cause, to_restart.empty()
                            ? "once a manager runs, it tries to restart them in an Android that "
                              "condroid-runtime has started; restart any other container"
                            : "restart " + name_containers(to_restart));
}

Recovery read_recovery(const Status& status, const Policy& policy) {
    Recovery recovery;
    for (const DeviceStatus& loaded : status.devices) {
        // With no manager, everything that runs has lost its services.
        const bool vacant = loaded.state == DeviceState::refusing && loaded.manager_pid == 0;
        std::optional<binder::ManagerReport> report;
        try {
            if (loaded.judges) {
                binder::Device device(loaded.path);
                report = binder::read_report(device, inspection_timeout);
                add_lost_servers(recovery, device.number(), policy);
            }
        } catch (const Error& error) {
            recovery.failures.push_back(error);
        }
        for (const auto& [id, container] : policy.containers()) {
            // A sidecar has no stub to wait for, so only the servers that it has lost count.
            if (container.is_sidecar)
                continue;
            if (vacant ? container.binding.state() == Binding::State::running
                       : report && report->orphaned.contains(id) &&
                             has_run_since(container.binding, report->registry_start_time))
                recovery.unrecovered.insert(id);
        }
    }
    for (const auto& [id, program] : missing_servers(policy))
        if (recovery.needs_restart
                .try_emplace(id, fmt::format("it was started without its own {}, whose names are "
                                             "no longer shared with it",
                                             program))
                .second)
            recovery.lack_servers.insert(id);
    return recovery;
}

std::string require_replaceable(const std::string& device) {
    ManagerClient client(device);
    if (const auto report = binder::read_report(client.device, inspection_timeout))
        return fmt::format("the manager of {} can hand its {} names to a successor", device,
                           report->names);

    std::vector<std::string> names = client.manager.list();
    std::erase(names, binder::manager_name);
    std::set<int> owners;
    for (const std::string& name : names)
        owners.insert(split_registered_name(name).second);
    owners.erase(CONDROID_HOST);
    throw Error(
        fmt::format("the manager of {} is of an earlier version, which cannot hand over: its "
                    "restart will drop all {} registered names{}",
                    device, names.size(),
                    owners.empty() ? "" : ", with those of " + name_containers(owners)),
        "when the containers can be stopped, stop them, restart the manager, and start "
        "them and the host's services again");
}

} // namespace condroid
