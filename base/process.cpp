// SPDX-License-Identifier: Apache-2.0
#include "base/process.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <csignal>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/syscall.h>

namespace condroid {
namespace {

std::optional<std::uint64_t> namespace_at(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) == 0)
        return status.st_ino;
    if (const int cause = errno; !means_absent(cause))
        throw os_error("read " + path, cause);
    return std::nullopt;
}

/// A file of a process is also missing if /proc is not mounted, or hides the process. So the kernel
/// is asked too. The second attempt is for a process that was given this id in between.
std::optional<std::string> read_proc_file(int pid, std::string_view name) {
    const std::string path = fmt::format("/proc/{}/{}", pid, name);
    for (int attempt = 0; attempt < 2; ++attempt) {
        if (auto text = try_read_file(path))
            return text;
        if (pid <= 0 || (::kill(pid, 0) < 0 && errno == ESRCH))
            return std::nullopt;
    }
    throw Error(fmt::format("process {} exists, but {} does not", pid, path),
                "run this as root, with the host's /proc mounted");
}

} // namespace

std::optional<Process> Process::find(int pid) {
    constexpr std::size_t start_time_field = 20; // counted from the end of the command's name
    const auto stat = read_proc_file(pid, "stat");
    if (!stat)
        return std::nullopt;
    const auto fields = split(std::string_view(*stat).substr(stat->rfind(')') + 1), ' ');
    const auto start =
        fields.size() > start_time_field ? parse_number(fields[start_time_field]) : std::nullopt;
    if (!start)
        throw Error(fmt::format("/proc/{}/stat has no start time", pid),
                    "run this with the kernel's own /proc mounted");
    return Process{pid, *start};
}

Process Process::self() {
    return find(::getpid()).value();
}

std::optional<Process> Process::parse(std::string_view text) {
    const auto parts = split(text, '-');
    if (parts.size() != 2 || !parse_number(parts[0]) || !parse_number(parts[1]))
        return std::nullopt;
    return Process{static_cast<int>(*parse_number(parts[0])), *parse_number(parts[1])};
}

Fd Process::open() const {
    Fd fd(static_cast<int>(::syscall(SYS_pidfd_open, pid, 0)));
    if (!fd && errno != ESRCH && errno != EINVAL && errno != ENOENT)
        throw os_error(fmt::format("watch process {}", pid));
    if (!fd || find(pid) != *this || becomes_readable(fd, {}))
        return {};
    return fd;
}

std::string to_string(const Process& process) {
    return fmt::format("{}-{}", process.pid, process.start_time);
}

void kill_process(const Fd& process) noexcept {
    ::syscall(SYS_pidfd_send_signal, process.get(), SIGKILL, nullptr, 0);
}

bool becomes_readable(const Fd& descriptor, std::chrono::milliseconds timeout) noexcept {
    pollfd event{descriptor.get(), POLLIN, 0};
    int ready = 0;
    while ((ready = ::poll(&event, 1, static_cast<int>(timeout.count()))) < 0 && errno == EINTR) {
    }
    return ready > 0;
}

std::optional<std::string> status_field(int pid, std::string_view name) {
    const std::string status = read_proc_file(pid, "status").value_or("");
    for (const std::string_view line : split(status, '\n'))
        if (line.starts_with(name) && line.substr(name.size()).starts_with(':'))
            return std::string(trim(line.substr(name.size() + 1)));
    return std::nullopt;
}

std::optional<uid_t> effective_uid_of(int pid) {
    const std::optional<std::string> ids = status_field(pid, "Uid");
    return ids ? std::optional<uid_t>(parse_number(split(*ids, '\t').at(1))) : std::nullopt;
}

std::optional<int> innermost_pid(int pid) {
    const auto ids = status_field(pid, "NSpid");
    if (!ids) // A kernel without pid namespaces has no such line.
        return Process::find(pid) ? std::optional(pid) : std::nullopt;
    return static_cast<int>(parse_number(split(*ids, '\t').back()).value_or(0));
}

std::optional<std::string> cgroup_of_process(int pid) {
    const std::optional<std::string> table = read_proc_file(pid, "cgroup");
    if (!table)
        return std::nullopt;
    for (const std::string_view line : split(*table, '\n'))
        if (line.starts_with("0::"))
            return std::string(line.substr(3));
    return "/";
}

// The folder is missing only if /proc is.
bool kernel_has_pid_namespaces() {
    return namespace_at("/proc/self/ns/pid") || !file_exists("/proc/self/ns");
}

std::optional<std::uint64_t> pid_namespace_of(int pid) {
    if (!kernel_has_pid_namespaces())
        return Process::find(pid) ? std::optional(initial_pid_namespace) : std::nullopt;
    try {
        if (const auto found = namespace_at(fmt::format("/proc/{}/ns/pid", pid)))
            return found;
    } catch (const Error&) {
        // The kernel answers EACCES for a process that ends during the lookup.
        if (Process::find(pid))
            throw;
    }
    Process::find(pid); // This throws if it is /proc that is missing.
    return std::nullopt;
}

std::uint64_t own_pid_namespace() {
    if (!kernel_has_pid_namespaces())
        return initial_pid_namespace;
    if (const auto own = namespace_at("/proc/self/ns/pid"))
        return *own;
    throw os_error("read /proc/self/ns/pid", ENOENT, "run `mount -t proc proc /proc`");
}

void require_root() {
    if (::geteuid() != 0)
        throw Error("this command needs root", "run it with sudo");
}

} // namespace condroid
