// SPDX-License-Identifier: Apache-2.0
#include "policy/binding.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <array>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t root_cgroup_id = 1;

bool is_cgroup2(const std::string& path) {
    struct statfs status {};
    return ::statfs(path.c_str(), &status) == 0 && status.f_type == CGROUP2_SUPER_MAGIC;
}

/// On cgroup v2 and on nsfs, that is the identity of what the file stands for.
std::uint64_t inode_of(const Fd& fd) {
    struct stat status {};
    return fd && ::fstat(fd.get(), &status) == 0 ? status.st_ino : 0;
}

/// By id, since a path means something else in another mount namespace.
Fd open_cgroup(std::uint64_t id) {
    constexpr int kernfs_handle = 0xfe;
    alignas(file_handle) std::array<char, sizeof(file_handle) + sizeof id> storage{};
    auto* handle = reinterpret_cast<file_handle*>(storage.data());
    handle->handle_bytes = sizeof id;
    handle->handle_type = kernfs_handle;
    std::memcpy(storage.data() + sizeof(file_handle), &id, sizeof id);

    const Fd mount = open_file(cgroup_mount(), O_RDONLY | O_DIRECTORY);
    Fd fd(::open_by_handle_at(mount.get(), handle, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!fd && errno != ESTALE && errno != ENOENT)
        throw os_error(fmt::format("open cgroup {}", id));
    return fd;
}

bool is_init(int pid) {
    const std::string status = try_read_file(fmt::format("/proc/{}/status", pid)).value_or("");
    for (const std::string_view line : split(status, '\n'))
        if (line.starts_with("NSpid:"))
            return line.ends_with("\t1");
    return false;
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

/// /proc shifts start times by the reader's time namespace, and the kernel's side does not.
void require_host_clock() {
    constexpr std::uint64_t initial_time_namespace = 0xeffffffa;
    struct stat status {};
    if (::stat("/proc/self/ns/time", &status) == 0 && status.st_ino != initial_time_namespace)
        throw Error("a pid namespace cannot be bound from within a time namespace",
                    "run this on the host, or use --cgroup");
}

} // namespace

std::string cgroup_mount() {
    for (const char* usual : {"/sys/fs/cgroup", "/sys/fs/cgroup/unified"})
        if (is_cgroup2(usual))
            return usual;
    const std::string mounts = try_read_file("/proc/self/mounts").value_or("");
    for (const std::string_view line : split(mounts, '\n'))
        if (const auto fields = split(line, ' '); fields.size() > 2 && fields[2] == "cgroup2")
            return std::string(fields[1]);
    throw Error("cgroup v2 is not mounted", "mount -t cgroup2 cgroup2 /sys/fs/cgroup");
}

Binding Binding::of_cgroup(const std::string& path) {
    const bool direct = path.starts_with('/') && is_cgroup2(path);
    std::error_code error;
    const std::string folder = fs::canonical(direct ? path : cgroup_mount() + "/" + path, error);
    if (error || !is_cgroup2(folder) || !fs::is_directory(folder))
        throw Error(fmt::format("there is no cgroup {}", path),
                    fmt::format("create it first, or give a folder under {}", cgroup_mount()));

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
        return open_cgroup(id);
    Fd fd(::open(fmt::format("/proc/{}/ns/pid", init.pid).c_str(), O_RDONLY | O_CLOEXEC));
    return inode_of(fd) == id && init.alive() ? std::move(fd) : Fd();
}

Binding::State Binding::state() const {
    // A namespace's init is the last of its processes to end.
    if (kind == Kind::pid_namespace)
        return init.alive() ? State::running : State::gone;
    const Fd folder = open();
    const Fd events(::openat(folder.get(), "cgroup.events", O_RDONLY | O_CLOEXEC));
    if (!folder || (!events && errno == ENOENT))
        return State::gone;
    return read_all(events.get(), path + "/cgroup.events").find("populated 1") != std::string::npos
               ? State::running
               : State::empty;
}

bool Binding::same_as(const Binding& other) const {
    return kind == other.kind && id == other.id && init.born == other.init.born;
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
