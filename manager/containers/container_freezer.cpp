// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_freezer.h"

#include "base/file.h"
#include "base/text.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <chrono>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <thread>

namespace condroid::manager {
namespace {

using namespace std::chrono_literals;

/// A process that is stuck in a file system keeps its cgroup from ever counting as frozen. It would
/// freeze before it ran again, so the others need not wait for it any longer than this.
constexpr auto freeze_timeout = 2s;

std::string file_in(const Fd& cgroup, const char* name) {
    return fmt::format("/proc/self/fd/{}/{}", cgroup.get(), name);
}

/// Reads a control file. Returns nothing if the cgroup has been removed.
std::optional<std::string> read_control(const Fd& cgroup, const char* name) {
    return cgroup ? try_read_file(file_in(cgroup, name), {ENODEV}) : std::nullopt;
}

void set_frozen(const Binding& cgroup, bool frozen) {
    try {
        if (const Fd folder = cgroup.open())
            write_file(file_in(folder, "cgroup.freeze"), frozen ? "1" : "0");
    } catch (const Error& error) {
        if (error.errno_value() != ENOENT && error.errno_value() != ENODEV)
            throw;
    }
}

bool is_within(const std::string& folder, const std::string& top) {
    return (folder + '/').starts_with(top.ends_with('/') ? top : top + '/');
}

/// The folder of a process's cgroup, or nothing if the process has ended.
std::optional<std::string> folder_of(int pid, const std::string& mount) {
    const std::optional<std::string> path = cgroup_of_process(pid);
    if (path && (*path + '/').starts_with("/../"))
        throw Error("the containers' cgroups cannot be seen from this cgroup namespace",
                    "run the manager in the host's");
    return path ? std::optional(mount + *path) : std::nullopt;
}

/// These two are in a container's pid namespace but not in its cgroup, and wait out the gap.
bool is_helper(int pid) {
    const std::optional<std::string> name = status_field(pid, "Name");
    return name == "condroid-relay" || name == "condroid-worker";
}

/// The folders of the cgroups that containers' processes are in, each with one such container.
std::map<std::string, int> folders_in_use(const Policy& policy, const std::string& mount) {
    std::map<std::string, int> folders;
    std::map<std::uint64_t, int> namespaces;
    for (const auto& [id, container] : policy.containers()) {
        const Binding& binding = container.binding;
        const Fd file = binding.open();
        if (!file)
            continue;
        // The stored path may be that of another mount.
        if (binding.kind == Binding::Kind::cgroup)
            folders.emplace(
                std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", file.get())), id);
        else
            namespaces.emplace(binding.id, id);
    }
    if (namespaces.empty())
        return folders;
    // Without a cgroup namespace, Android's processes leave the cgroup of their init.
    for (const std::string& name : list_subfolders("/proc")) {
        const int pid = static_cast<int>(parse_number(name).value_or(0));
        const auto container = namespaces.find(pid ? pid_namespace_of(pid).value_or(0) : 0);
        if (container != namespaces.end() && !is_helper(pid))
            if (const auto folder = folder_of(pid, mount))
                folders.emplace(*folder, container->second);
    }
    return folders;
}

} // namespace

ContainerFreezer::ContainerFreezer(const Policy& policy, std::initializer_list<int> managers) {
    if (policy.containers().empty())
        return;
    const std::string mount = cgroup_mount();
    std::vector<std::string> needed;
    for (const int pid : managers)
        needed.push_back(folder_of(pid, mount).value_or(mount));

    // A cgroup comes before those below it.
    for (const auto& entry : folders_in_use(policy, mount)) {
        const std::string& folder = entry.first;
        if (std::ranges::any_of(needed, [&](const auto& own) { return is_within(own, folder); }))
            throw Error(fmt::format("container {} cannot be frozen for the replacement, since its "
                                    "cgroup {} also holds a manager",
                                    entry.second, folder),
                        "move its processes to a cgroup of their own, or stop it");
        if (std::ranges::any_of(cgroups_,
                                [&](const auto& top) { return is_within(folder, top.path); }))
            continue;
        const Fd cgroup(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
        if (!cgroup && !means_absent(errno))
            throw os_error("open " + folder);
        if (read_control(cgroup, "cgroup.freeze") == "0\n")
            cgroups_.push_back({Binding::Kind::cgroup, inode_of(cgroup), folder});
    }
}

ContainerFreezer::~ContainerFreezer() {
    try {
        thaw_containers([this] { note_progress(); });
    } catch (const std::exception&) {
        // The file stays, and the old manager tries again.
    }
}

// Each line of the file has a cgroup's id, a blank and its folder.
void ContainerFreezer::freeze() {
    std::string list;
    for (const Binding& cgroup : cgroups_)
        list += fmt::format("{} {}\n", cgroup.id, cgroup.path);
    if (!cgroups_.empty())
        watchdog_.emplace();
    replace_file(run_paths::frozen_cgroups(), list);
    for (const Binding& cgroup : cgroups_) {
        set_frozen(cgroup, true);
        note_progress();
    }

    const auto deadline = std::chrono::steady_clock::now() + freeze_timeout;
    for (const Binding& cgroup : cgroups_) {
        const Fd folder = cgroup.open();
        while (read_control(folder, "cgroup.events").value_or("").find("frozen 0") !=
                   std::string::npos &&
               std::chrono::steady_clock::now() < deadline)
            std::this_thread::sleep_for(1ms);
    }
    note_progress();
}

void thaw_containers(const std::function<void()>& after_each) {
    const std::optional<std::string> list = try_read_file(run_paths::frozen_cgroups());
    if (!list)
        return;
    std::exception_ptr failure;
    for (const std::string_view line : split(*list, '\n')) {
        const std::size_t blank = line.find(' ');
        try {
            if (const auto id = parse_number(line.substr(0, blank)))
                set_frozen({Binding::Kind::cgroup, *id, std::string(line.substr(blank + 1))},
                           false);
        } catch (const Error&) {
            failure = std::current_exception();
        }
        after_each();
    }
    if (failure)
        std::rethrow_exception(failure);
    ::unlink(run_paths::frozen_cgroups().c_str());
}

} // namespace condroid::manager
