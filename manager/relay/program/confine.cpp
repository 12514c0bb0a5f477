// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/program/confine.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <fcntl.h>
#include <grp.h>
#include <linux/android/binder.h>
#include <linux/capability.h>
#include <linux/sched.h>
#include <malloc.h>
#include <memory>
#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace condroid::relay {
namespace {

/// The most that the driver gives. A relay holds a request and its reply at the same time.
constexpr std::size_t buffer_size = 4 << 20;
/// Besides the first, as in libbinder's default pool.
constexpr std::uint32_t max_threads = 15;
/// Binder shows a service no group, so the relay has the one that owns nothing.
constexpr gid_t no_group = 65534;

void require(bool succeeded, const char* action) {
    if (succeeded)
        return;
    ::dprintf(manager_socket, "cannot %s: %s", action, std::strerror(errno));
    ::_exit(1);
}

int open_device(const char* path) {
    const int device = ::open(path, O_RDWR | O_CLOEXEC);
    require(device >= 0 &&
                ::mmap(nullptr, buffer_size, PROT_READ, MAP_PRIVATE | MAP_NORESERVE, device, 0) !=
                    MAP_FAILED &&
                ::ioctl(device, BINDER_SET_MAX_THREADS, &max_threads) == 0,
            "open the binder device");
    return device;
}

/// Without these settings calls are only slower, so a failure is ignored.
void set_scheduling() {
    // The driver runs a call at its caller's priority, as far as this limit allows. Android sets
    // the same limit.
    const rlimit any_priority{40, 40};
    ::setrlimit(RLIMIT_NICE, &any_priority);
    // SCHED_BATCH turns wakeup preemption off. A caller is about to sleep when it wakes the relay,
    // so preempting it would only add a context switch.
    const sched_param no_priority{};
    ::sched_setscheduler(0, SCHED_BATCH, &no_priority);
}

/// Moving a process into a cgroup waits for a grace period of RCU, and starting it there does not.
/// If that fails, the manager moves the relay.
pid_t fork_into_cgroup() {
    clone_args arguments{.flags = CLONE_INTO_CGROUP, .exit_signal = SIGCHLD, .cgroup = cgroup};
    const long child = ::syscall(SYS_clone3, &arguments, sizeof arguments);
    return child >= 0 ? static_cast<pid_t>(child) : ::fork();
}

void drop_privileges(uid_t uid) {
    require(::fchdir(empty_folder) == 0 && ::chroot(".") == 0, "enter an empty root");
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

} // namespace

bool restrict_system_calls(int device) {
    constexpr std::uint32_t refusal = SCMP_ACT_ERRNO(ENOSYS);
    // At this level the library needs only prctl(), and does not probe the kernel for more.
    ::seccomp_api_set(1);
    const std::unique_ptr<void, void (*)(scmp_filter_ctx)> filter(::seccomp_init(refusal),
                                                                  ::seccomp_release);
    const auto allow = [&](int call, std::initializer_list<scmp_arg_cmp> conditions = {}) {
        return ::seccomp_rule_add_array(filter.get(), SCMP_ACT_ALLOW, call, conditions.size(),
                                        conditions.begin()) == 0;
    };
    const auto equals = [](unsigned argument, scmp_datum_t value) {
        return scmp_arg_cmp{argument, SCMP_CMP_EQ, value};
    };
    const auto has_flag = [](unsigned argument, scmp_datum_t flag) {
        return scmp_arg_cmp{argument, SCMP_CMP_MASKED_EQ, flag, flag};
    };
    constexpr std::array with_any_arguments{SCMP_SYS(close),
                                            SCMP_SYS(futex),
                                            SCMP_SYS(brk),
                                            SCMP_SYS(munmap),
                                            SCMP_SYS(mprotect),
                                            SCMP_SYS(madvise),
                                            SCMP_SYS(rt_sigaction),
                                            SCMP_SYS(rt_sigprocmask),
                                            SCMP_SYS(set_robust_list),
                                            SCMP_SYS(rseq),
                                            SCMP_SYS(clock_gettime),
                                            SCMP_SYS(clock_nanosleep),
                                            SCMP_SYS(restart_syscall),
                                            SCMP_SYS(exit),
                                            SCMP_SYS(exit_group)};

    return filter && ::seccomp_attr_set(filter.get(), SCMP_FLTATR_ACT_BADARCH, refusal) == 0 &&
           // Every relayed call runs the filter for its ioctls, so those are compared first.
           ::seccomp_syscall_priority(filter.get(), SCMP_SYS(ioctl), UINT8_MAX) == 0 &&
           allow(SCMP_SYS(ioctl), {equals(0, device), equals(1, BINDER_WRITE_READ)}) &&
           allow(SCMP_SYS(ioctl), {equals(0, device), equals(1, BINDER_GET_EXTENDED_ERROR)}) &&
           // The C library tries clone3() first, and falls back on this.
           allow(SCMP_SYS(clone), {has_flag(0, CLONE_THREAD)}) &&
           allow(SCMP_SYS(mmap), {has_flag(3, MAP_ANONYMOUS)}) &&
           std::ranges::all_of(with_any_arguments, allow) && ::seccomp_load(filter.get()) == 0;
}

int start_confined(const char* device_path, uid_t uid) {
    // The owner's processes will see the child, and must not be able to trace it.
    require(::prctl(PR_SET_DUMPABLE, 0) == 0 && ::prctl(PR_SET_NAME, "condroid-relay") == 0,
            "become undumpable");
    require(::prctl(PR_GET_SECCOMP) >= 0, "use seccomp");
    // The manager's unit exempts it from the OOM killer, and a relay must not inherit that.
    if (const int score = ::open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC); score >= 0) {
        require(::write(score, "0", 1) == 1 || errno == EACCES, "reset the OOM score");
        ::close(score);
    }
    require(::setns(pid_namespace, CLONE_NEWPID) == 0 || errno == EBADF,
            "enter the owner's pid namespace");

    // The parent leaves at once, so the host's init reaps the relay. A pid namespace cannot end
    // while it holds a zombie, and the manager may be gone by then.
    const pid_t child = fork_into_cgroup();
    require(child >= 0, "start a process in the owner's pid namespace");
    if (child > 0)
        ::_exit(0);

    const int device = open_device(device_path);
    set_scheduling();
    drop_privileges(uid);
    char recorded = 0;
    if (::write(manager_socket, ready_message, sizeof ready_message - 1) < 0 ||
        ::read(manager_socket, &recorded, 1) != 1 || ::close_range(0, device - 1, 0) < 0 ||
        ::close_range(device + 1, ~0U, 0) < 0 || !restrict_system_calls(device))
        ::_exit(1);
    ::malloc_trim(0); // The pages in which the filter was built go back to the kernel.
    return device;
}

} // namespace condroid::relay
