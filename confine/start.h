// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <sys/types.h>

/// How a helper starts. Helpers are the processes that work for containers without privilege:
/// relays, workers and the sources of feeds. Each is run as root by confine/launcher.h, and then
/// calls the functions here in their order.
namespace condroid::confine {

/// A socket. The helper sends `ready_message` or the cause of its failure, and then waits for one
/// byte, which says that it has been recorded.
inline constexpr int launcher_socket = 0;
/// The folder that becomes the helper's root.
inline constexpr int root_folder = 1;
/// The pid namespace to run in. The descriptor is closed if that is the launcher's own.
inline constexpr int pid_namespace = 2;
/// The cgroup to run in. The descriptor is closed if there is none.
inline constexpr int cgroup = 3;
/// The descriptors from here on have a meaning of each program's own.
inline constexpr int first_own_descriptor = 4;
inline constexpr int max_own_descriptors = 4;

inline constexpr char ready_message[] = "ready";

/// Tells the launcher why the helper does not start, and ends the process.
[[noreturn]] void give_up(const char* cause);
/// Unless `succeeded`, gives up with "cannot ACTION" and the errno.
void require(bool succeeded, const char* action);

/// Forks into the pid namespace and the cgroup, and returns only in the child. That has `name`,
/// cannot be traced, and ignores the signals that Android sends to its own programs.
void enter_namespace(const char* name);

/// Enters the root folder, and gives up every right but those of `uid`.
void drop_privileges(uid_t uid);

/// Returns once the launcher has recorded this process, and closes the four descriptors above.
/// The process ends if the launcher has given up.
void await_record();

} // namespace condroid::confine
