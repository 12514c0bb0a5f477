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

std::optional<std::uint64_t> pid_namespace_of(int pid) {
    struct stat status {};
    if (::stat(fmt::format("/proc/{}/ns/pid", pid).c_str(), &status) < 0)
        return std::nullopt;
    return status.st_ino;
}

std::uint64_t own_pid_namespace() {
    struct stat status {};
    if (::stat("/proc/self/ns/pid", &status) < 0)
        throw os_error("read /proc/self/ns/pid", errno, "mount /proc for this pid namespace");
    return status.st_ino;
}

void require_root() {
    if (::geteuid() != 0)
        throw Error("this command needs root", "run it with sudo");
}

} // namespace condroid
