// SPDX-License-Identifier: Apache-2.0
#include "manager/common/container_init.h"

#include "base/file.h"
#include "policy/cgroup_processes.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/core.h>

namespace condroid::manager {
namespace {

/// Opens something in /proc/PID. Returns no descriptor if the process has ended. That is checked
/// afterwards, since its id may have been reused, and since the errno for it varies.
Fd open_in_proc(const Process& process, const char* name, int flags) {
    const std::string path = fmt::format("/proc/{}/{}", process.pid, name);
    Fd file(::open(path.c_str(), flags | O_CLOEXEC));
    const int cause = errno;
    if ((!file && means_absent(cause)) || !process.alive())
        return {};
    if (!file)
        throw os_error("open " + path, cause);
    return file;
}

std::optional<ContainerInit> read_init(const Process& process) {
    if (const Fd map = open_in_proc(process, "uid_map", O_RDONLY))
        return ContainerInit{process, IdMap(read_all(map.get(), "a uid map"))};
    // Without user namespaces, as in Android's kernel, no process has that file.
    if (!file_exists("/proc/self/uid_map") && process.alive())
        return ContainerInit{process, IdMap()};
    return std::nullopt;
}

bool has_own_root(const Process& process) {
    const Fd root = open_in_proc(process, "root", O_PATH);
    return root && !is_same_file(root, open_file("/", O_PATH));
}

} // namespace

std::optional<ContainerInit> find_init(const Binding& binding) {
    if (binding.kind == Binding::Kind::pid_namespace)
        return read_init(binding.init);

    std::vector<Process> processes = processes_in_cgroup(binding.open());
    std::ranges::sort(processes, {},
                      [](const Process& one) { return std::pair(one.start_time, one.pid); });
    std::optional<ContainerInit> oldest;
    for (const Process& process : processes) {
        std::optional<ContainerInit> candidate = read_init(process);
        if (!candidate || candidate->uids.has_at_most_one_id())
            continue;
        if (has_own_root(process))
            return candidate;
        if (!oldest)
            oldest = std::move(candidate);
    }
    return oldest;
}

std::optional<android::Root> root_of(const Process& process) {
    Fd folder = open_in_proc(process, "root", O_PATH);
    return folder ? std::optional(android::Root(std::move(folder))) : std::nullopt;
}

Fd program_of(const Process& process) {
    return open_in_proc(process, "exe", O_PATH);
}

} // namespace condroid::manager
