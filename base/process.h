// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

/// Everything here throws Error rather than take a process that it cannot examine for one that has
/// ended.
namespace condroid {

/// A process, told from a later one with the same id by when it started.
struct Process {
    int pid = 0;
    std::uint64_t start_time = 0; ///< clock ticks after boot

    static std::optional<Process> find(int pid);
    static Process self();
    /// The reverse of to_string(). Returns nothing for any other text.
    static std::optional<Process> parse(std::string_view text);

    /// A pidfd, readable once the process has ended; none if it already has.
    Fd open() const;
    bool alive() const { return static_cast<bool>(open()); }
    bool operator==(const Process&) const = default;
};

/// "PID-START_TIME", by which the files in /run/condroid name a process.
std::string to_string(const Process& process);

/// Sends SIGKILL to the process of a pidfd. Does nothing if there is no descriptor.
void kill_process(const Fd& process) noexcept;
/// Waits until a descriptor is readable, as a pidfd is once its process has ended. Returns false
/// if the time has run out.
bool becomes_readable(const Fd& descriptor, std::chrono::milliseconds timeout) noexcept;

/// The value of a line of /proc/PID/status, such as "Seccomp". Returns nothing if there is no such
/// process or no such line.
std::optional<std::string> status_field(int pid, std::string_view name);

/// As the host numbers it, and as binder shows it. Returns nothing if there is no such process.
std::optional<uid_t> effective_uid_of(int pid);

/// The kernel's PROC_PID_INIT_INO. Without CONFIG_PID_NS, every process is in that one.
inline constexpr std::uint64_t initial_pid_namespace = 0xeffffffc;

/// The id that a process has in its own pid namespace, so 1 for a container's init. Returns nothing
/// if there is no such process.
std::optional<int> innermost_pid(int pid);

/// A process's cgroup of version 2, such as "/a/b". Returns nothing if there is no such process.
std::optional<std::string> cgroup_of_process(int pid);

bool kernel_has_pid_namespaces();
/// The inode number of a process's pid namespace, or nothing if there is no such process.
std::optional<std::uint64_t> pid_namespace_of(int pid);
std::uint64_t own_pid_namespace();

/// Throws Error unless this process is root.
void require_root();

} // namespace condroid
