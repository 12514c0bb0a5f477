// SPDX-License-Identifier: Apache-2.0
#include "policy/binding.h"

#include "base/error.h"
#include "base/file.h"
#include "base/shell.h"
#include "base/text.h"
#include "policy/pins.h"

#include <array>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

bool is_init(int pid) {
    return innermost_pid(pid) == 1;
}

std::optional<Process> find_init(std::uint64_t pid_namespace, int hint) {
    if (is_init(hint))
        return Process::find(hint);
    for (const fs::directory_entry& entry : fs::directory_iterator("/proc")) {
        const int pid =
            static_cast<int>(parse_number(entry.path().filename().native()).value_or(0));
        if (pid != 0 && pid_namespace_of(pid) == pid_namespace && is_init(pid))
            return Process::find(pid);
    }
    return std::nullopt;
}

/// /proc shifts start times by the reader's time namespace, but the BPF programs read them
/// unshifted.
void require_host_clock() {
    constexpr std::uint64_t initial_time_namespace = 0xeffffffa;
    struct stat status {};
    if (::stat("/proc/self/ns/time", &status) == 0 && status.st_ino != initial_time_namespace)
        throw Error("a container that is a pid namespace cannot be seen from a time namespace",
                    "run this on the host");
}

/// A namespace's init is the last of its processes to end.
bool is_running(const Process& init) {
    if (init.alive())
        return true;
    require_host_clock();
    if (const std::uint64_t own = own_pid_namespace();
        own != initial_pid_namespace && pins::loaded() && pins::format() == CONDROID_FORMAT &&
        own != pins::state()->host_pid_namespace)
        throw Error(
            fmt::format("process {} of the host cannot be seen from this pid namespace", init.pid),
            "run this in the one in which condroid-bpf was loaded");
    return false;
}

} // namespace

Binding Binding::of_cgroup(const std::string& path) {
    const std::string wanted = cgroup_folder(path);
    std::error_code error;
    const std::string folder = fs::canonical(wanted, error);
    if (error)
        throw Error(fmt::format("there is no cgroup {}{}", path,
                                path == wanted ? "" : ", which would be " + wanted),
                    fmt::format("check the path, or run `mkdir -p {}`", shell_word(wanted)));
    if (!fs::is_directory(folder))
        throw Error(folder + " is a file of a cgroup", "give the cgroup's folder");

    const std::uint64_t id = inode_of(open_file(folder, O_RDONLY | O_DIRECTORY));
    if (id == root_cgroup_id)
        throw Error("the root cgroup holds the host, so it cannot be a container",
                    "give a cgroup below it");
    if (trim(read_file(folder + "/cgroup.type")) == "threaded")
        throw Error(fmt::format("cgroup {} is threaded, so it need not hold whole processes", path),
                    "give the domain cgroup above it");
    return {Kind::cgroup, id, folder, {}};
}

Binding Binding::of_pid_namespace(int pid) {
    if (!kernel_has_pid_namespaces())
        throw Error("this kernel has no pid namespaces",
                    "make the container a cgroup, or use a kernel built with CONFIG_PID_NS=y");
    require_host_clock();
    const auto id = pid_namespace_of(pid);
    if (id == own_pid_namespace())
        throw Error(fmt::format("process {} is in the host's pid namespace", pid),
                    "give a process inside the container, or use --cgroup");
    const auto init = id ? find_init(*id, pid) : std::nullopt;
    if (!id || !init || pid_namespace_of(init->pid) != id)
        throw Error(fmt::format("there is no process {}", pid),
                    "give the id that a process of the container has on the host");
    return {Kind::pid_namespace, *id, {}, *init};
}

Fd Binding::open() const {
    if (kind == Kind::cgroup)
        return open_cgroup(id, path);
    Fd fd(::open(fmt::format("/proc/{}/ns/pid", init.pid).c_str(), O_RDONLY | O_CLOEXEC));
    const int cause = errno;
    if (!is_running(init))
        return {};
    if (!fd && !means_absent(cause))
        throw os_error(fmt::format("open the pid namespace of process {}", init.pid), cause);
    return inode_of(fd) == id ? std::move(fd) : Fd();
}

Binding::State Binding::state() const {
    if (kind == Kind::pid_namespace)
        return is_running(init) ? State::running : State::gone;
    const Fd folder = open();
    const Fd events(::openat(folder.get(), "cgroup.events", O_RDONLY | O_CLOEXEC));
    if (!folder || (!events && errno == ENOENT))
        return State::gone;
    return read_all(events.get(), path + "/cgroup.events").find("populated 1") != std::string::npos
               ? State::running
               : State::empty;
}

bool Binding::same_as(const Binding& other) const {
    return kind == other.kind && id == other.id && init.start_time == other.init.start_time;
}

std::string Binding::describe() const {
    return kind == Kind::cgroup ? "cgroup " + path
                                : fmt::format("pid namespace of process {}", init.pid);
}

const char* to_string(Binding::State state) {
    constexpr std::array names{"running", "empty", "gone"};
    return names.at(static_cast<std::size_t>(state));
}

} // namespace condroid
