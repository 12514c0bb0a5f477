// SPDX-License-Identifier: Apache-2.0
#include "android/container_releases.h"

#include "android/process_roots.h"
#include "policy/cgroup_processes.h"

#include <algorithm>

namespace condroid {
namespace {

constexpr std::chrono::seconds root_timeout{2};
/// A cgroup's first processes may be an engine's, which have the host's root.
constexpr std::size_t max_searched = 16;

std::vector<Process> first_processes(const Binding& binding) {
    std::vector<Process> processes = binding.kind == Binding::Kind::pid_namespace
                                         ? std::vector{binding.init}
                                         : processes_in_cgroup(binding.open());
    std::ranges::sort(processes, {}, &Process::start_time);
    processes.resize(std::min(processes.size(), max_searched));
    return processes;
}

} // namespace

std::map<int, ContainerRelease>
container_releases(const Policy& policy, const std::function<void(const std::string&)>& note) {
    ProcessRoots roots(false);
    std::map<int, std::vector<Process>> processes;
    for (const auto& [id, container] : policy.containers())
        if (!container.release)
            for (const Process& process : processes[id] = first_processes(container.binding))
                roots.find(process.pid);
    roots.wait(root_timeout);
    std::ranges::for_each(roots.take_notes(), note);

    std::map<int, ContainerRelease> releases;
    for (const auto& [id, container] : policy.containers()) {
        ContainerRelease& found = releases[id] = {container.release};
        for (const Process& process : processes[id]) {
            const RootInfo* root = roots.find(process.pid);
            if (!process.alive())
                continue;
            found = {root ? root->release : std::nullopt,
                     found.is_unknown || !root || root->has_errors};
            if (found.release) {
                found.is_unknown = false;
                break;
            }
        }
    }
    return releases;
}

} // namespace condroid
