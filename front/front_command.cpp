// SPDX-License-Identifier: Apache-2.0
#include "front/front_command.h"

#include "base/child_process.h"
#include "base/error.h"
#include "base/fd.h"

#include <csignal>
#include <cstdlib>
#include <poll.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>

namespace condroid {
namespace {

/// The shell gets a session of its own, so that one signal reaches all that it has started.
pid_t spawn_shell(const std::string& command) {
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSID);

    const char* arguments[] = {"sh", "-c", "--", command.c_str(), nullptr};
    pid_t pid = 0;
    const int error =
        posix_spawn(&pid, "/bin/sh", nullptr, &attributes, const_cast<char**>(arguments), environ);
    posix_spawnattr_destroy(&attributes);
    if (error != 0)
        throw os_error("run /bin/sh", error);
    return pid;
}

} // namespace

std::optional<int> run_front_command(const std::string& command, int id, const std::string& name,
                                     int stop_fd) {
    ::setenv("CONDROID_FRONT_ID", std::to_string(id).c_str(), 1);
    ::setenv("CONDROID_FRONT_NAME", name.c_str(), 1);
    // SIGCHLD may have been inherited as ignored, and the kernel would then discard the status.
    std::signal(SIGCHLD, SIG_DFL);
    const pid_t pid = spawn_shell(command);

    const Fd child(static_cast<int>(::syscall(SYS_pidfd_open, pid, 0)));
    pollfd events[] = {{child.get(), POLLIN}, {stop_fd, POLLIN}};
    while (child && ::poll(events, 2, -1) < 0 && errno == EINTR) {
    }
    if (events[1].revents != 0) {
        ::kill(-pid, SIGTERM);
        return std::nullopt;
    }

    int status = 0;
    if (::waitpid(pid, &status, 0) < 0)
        throw os_error("wait for the command");
    return shell_status(status);
}

} // namespace condroid
