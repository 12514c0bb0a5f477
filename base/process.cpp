// SPDX-License-Identifier: Apache-2.0
#include "base/process.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/syscall.h>

namespace condroid {
namespace {

std::optional<std::uint64_t> namespace_at(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) < 0)
        return std::nullopt;
    return status.st_ino;
}

} // namespace

std::optional<Process> Process::find(int pid) {
    constexpr std::size_t start_time_field = 20; // counted from the end of the command's name
    const auto stat = try_read_file(fmt::format("/proc/{}/stat", pid));
    if (!stat || stat->rfind(')') == std::string::npos)
        return std::nullopt;
    const auto fields = split(std::string_view(*stat).substr(stat->rfind(')')), ' ');
    if (fields.size() <= start_time_field)
        return std::nullopt;
    return Process{pid, parse_number(fields[start_time_field]).value_or(0)};
}

Fd Process::open() const {
    Fd fd(static_cast<int>(::syscall(SYS_pidfd_open, pid, 0)));
    if (!fd && errno != ESRCH && errno != EINVAL && errno != ENOENT)
        throw os_error(fmt::format("watch process {}", pid));
    pollfd ended{fd.get(), POLLIN, 0};
    if (!fd || find(pid) != *this || ::poll(&ended, 1, 0) > 0)
        return {};
    return fd;
}

std::optional<std::string> status_field(int pid, std::string_view name) {
    const std::string status = try_read_file(fmt::format("/proc/{}/status", pid)).value_or("");
    for (const std::string_view line : split(status, '\n'))
        if (line.starts_with(name) && line.substr(name.size()).starts_with(':'))
            return std::string(trim(line.substr(name.size() + 1)));
    return std::nullopt;
}

std::optional<int> innermost_pid(int pid) {
    const auto ids = status_field(pid, "NSpid");
    if (!ids) // A kernel without pid namespaces has no such line.
        return Process::find(pid) ? std::optional(pid) : std::nullopt;
    return static_cast<int>(parse_number(split(*ids, '\t').back()).value_or(0));
}

// The folder is missing only if /proc is.
bool kernel_has_pid_namespaces() {
    return namespace_at("/proc/self/ns/pid") || ::access("/proc/self/ns", F_OK) < 0;
}

std::optional<std::uint64_t> pid_namespace_of(int pid) {
    if (kernel_has_pid_namespaces())
        return namespace_at(fmt::format("/proc/{}/ns/pid", pid));
    return Process::find(pid) ? std::optional(initial_pid_namespace) : std::nullopt;
}

std::uint64_t own_pid_namespace() {
    if (!kernel_has_pid_namespaces())
        return initial_pid_namespace;
    if (const auto own = namespace_at("/proc/self/ns/pid"))
        return *own;
    throw os_error("read /proc/self/ns/pid", errno, "run `mount -t proc proc /proc`");
}

void require_root() {
    if (::geteuid() != 0)
        throw Error("this command needs root", "run it with sudo");
}

} // namespace condroid
