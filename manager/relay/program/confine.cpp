// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/program/confine.h"

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <fcntl.h>
#include <grp.h>
#include <linux/android/binder.h>
#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <vector>

namespace condroid::relay {
namespace {

#if defined(__x86_64__)
constexpr std::uint32_t architecture = AUDIT_ARCH_X86_64;
#elif defined(__aarch64__)
constexpr std::uint32_t architecture = AUDIT_ARCH_AARCH64;
#endif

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

/// A relay may run as uid 0, and holds whatever descriptors pass through it. So it is allowed only
/// the system calls of threads and of memory, close(), and its exchange with the driver.
bool restrict_system_calls(int device) {
    constexpr std::uint32_t refusal = SECCOMP_RET_ERRNO | ENOSYS;
    constexpr sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    constexpr sock_filter refuse = BPF_STMT(BPF_RET | BPF_K, refusal);
    const auto load = [](std::uint32_t offset) -> sock_filter {
        return BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset);
    };
    const auto load_argument = [&](std::uint32_t index) {
        return load(offsetof(seccomp_data, args) + index * sizeof(__u64));
    };
    const auto skip_unless = [](std::uint16_t test, std::uint32_t value, std::uint8_t count) {
        return sock_filter{static_cast<std::uint16_t>(BPF_JMP | test | BPF_K), 0, count, value};
    };

    // clang-format off
    std::vector<sock_filter> filter{
        load(offsetof(seccomp_data, arch)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, architecture, 1, 0), refuse,
        load(offsetof(seccomp_data, nr)),

        skip_unless(BPF_JEQ, SYS_ioctl, 8),
        load_argument(0), skip_unless(BPF_JEQ, device, 5),
        load_argument(1), skip_unless(BPF_JEQ, BINDER_WRITE_READ, 1), allow,
        skip_unless(BPF_JEQ, BINDER_GET_EXTENDED_ERROR, 1), allow, refuse,

        // The C library tries clone3() first, and falls back on this.
        skip_unless(BPF_JEQ, SYS_clone, 4),
        load_argument(0), skip_unless(BPF_JSET, CLONE_THREAD, 1), allow, refuse,

        skip_unless(BPF_JEQ, SYS_mmap, 4),
        load_argument(3), skip_unless(BPF_JSET, MAP_ANONYMOUS, 1), allow, refuse,
    };
    // clang-format on
    for (const std::uint32_t number :
         {SYS_close, SYS_futex, SYS_brk, SYS_munmap, SYS_mprotect, SYS_madvise, SYS_rt_sigaction,
          SYS_rt_sigprocmask, SYS_set_robust_list, SYS_rseq, SYS_clock_gettime, SYS_clock_nanosleep,
          SYS_restart_syscall, SYS_exit, SYS_exit_group})
        filter.insert(filter.end(), {skip_unless(BPF_JEQ, number, 1), allow});
    filter.push_back(refuse);

    const sock_fprog program{static_cast<unsigned short>(filter.size()), filter.data()};
    return ::prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

} // namespace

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
    const pid_t child = ::fork();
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
    return device;
}

} // namespace condroid::relay
