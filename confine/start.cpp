// SPDX-License-Identifier: Apache-2.0
#include "confine/start.h"

#include "android/signals.h"

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/sched.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace condroid::confine {
namespace {

/// Binder shows a service no group, so a helper has the one that owns nothing.
constexpr gid_t no_group = 65534;

/// Moving a process into a cgroup waits for a grace period of RCU, and starting it there does not.
/// If that fails, the launcher moves the helper.
pid_t fork_into_cgroup() {
    clone_args arguments{.flags = CLONE_INTO_CGROUP, .exit_signal = SIGCHLD, .cgroup = cgroup};
    const long child = ::syscall(SYS_clone3, &arguments, sizeof arguments);
    return child >= 0 ? static_cast<pid_t>(child) : ::fork();
}

} // namespace

void give_up(const char* cause) {
    ::dprintf(launcher_socket, "%s", cause);
    ::_exit(1);
}

void require(bool succeeded, const char* action) {
    if (succeeded)
        return;
    std::array<char, 200> cause{};
    std::snprintf(cause.data(), cause.size(), "cannot %s: %s", action, std::strerror(errno));
    give_up(cause.data());
}

void enter_namespace(const char* name) {
    // A container's processes may see the child, and must not be able to trace it.
    require(::prctl(PR_SET_DUMPABLE, 0) == 0 && ::prctl(PR_SET_NAME, name) == 0,
            "become undumpable");
    // Its profilers signal every process that they find.
    ignore_android_signals();
    require(::prctl(PR_GET_SECCOMP) >= 0, "use seccomp");
    // The manager's unit exempts it from the OOM killer, and a helper must not inherit that.
    if (const int score = ::open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC); score >= 0) {
        require(::write(score, "0", 1) == 1 || errno == EACCES, "reset the OOM score");
        ::close(score);
    }
    require(::setns(pid_namespace, CLONE_NEWPID) == 0 || errno == EBADF,
            "enter the container's pid namespace");

    // The parent leaves at once, so the host's init reaps the helper. A pid namespace cannot end
    // while it holds a zombie, and the launcher may be gone by then.
    const pid_t child = fork_into_cgroup();
    require(child >= 0, "start a process in the container's pid namespace");
    if (child > 0)
        ::_exit(0);

    // The launcher may itself have inherited descriptors. And a file that the helper opens must not
    // take a number that await_record() closes.
    require(::close_range(first_own_descriptor + max_own_descriptors, ~0U, 0) == 0 &&
                ::dup2(launcher_socket, pid_namespace) >= 0 && ::dup2(launcher_socket, cgroup) >= 0,
            "close the launcher's descriptors");
}

void drop_privileges(uid_t uid) {
    require(::fchdir(root_folder) == 0 && ::chroot(".") == 0, "change the root");
    for (int capability = 0; ::prctl(PR_CAPBSET_READ, capability) >= 0; ++capability)
        require(::prctl(PR_CAPBSET_DROP, capability) == 0, "empty the bounding set");
    require(::setgroups(0, nullptr) == 0 && ::setresgid(no_group, no_group, no_group) == 0 &&
                ::setresuid(uid, uid, uid) == 0,
            "change the user");
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
    // A change of user resets the dumpable flag.
    require(::syscall(SYS_capset, &header, none.data()) == 0 && ::prctl(PR_SET_DUMPABLE, 0) == 0 &&
                ::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0,
            "drop the capabilities");
}

void await_record() {
    char recorded = 0;
    if (::write(launcher_socket, ready_message, sizeof ready_message - 1) < 0 ||
        ::read(launcher_socket, &recorded, 1) != 1 ||
        ::close_range(0, first_own_descriptor - 1, 0) < 0)
        ::_exit(1);
}

} // namespace condroid::confine
