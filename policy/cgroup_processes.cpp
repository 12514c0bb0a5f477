// SPDX-License-Identifier: Apache-2.0
#include "policy/cgroup_processes.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <fmt/core.h>

namespace condroid {

std::vector<Process> processes_in_cgroup(const Fd& folder) {
    std::vector<Process> processes;
    std::vector<std::string> pending;
    if (folder)
        pending.push_back(fmt::format("/proc/self/fd/{}", folder.get()));
    while (!pending.empty()) {
        const std::string path = std::move(pending.back());
        pending.pop_back();
        // ENODEV is for a cgroup that was just removed. A threaded one gives EOPNOTSUPP, and its
        // processes are listed in a cgroup above it.
        const std::string pids =
            try_read_file(path + "/cgroup.procs", {ENODEV, EOPNOTSUPP}).value_or("");
        for (const std::string_view line : split(pids, '\n'))
            if (const auto process =
                    Process::find(static_cast<int>(parse_number(line).value_or(0))))
                processes.push_back(*process);
        for (const std::string& name : list_subfolders(path))
            pending.push_back(fmt::format("{}/{}", path, name));
    }
    return processes;
}

} // namespace condroid
