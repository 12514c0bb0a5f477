// SPDX-License-Identifier: Apache-2.0
// Usage: odd_manager seccomp COMMAND... | odd_manager inline|threads|seccomp|no-free
// Managers of Android 14 that do not reach the driver as a plain program does.
#include "binder/looper.h"
#include "binder/write_read.h"
#include "manager/aidl_manager.h"
#include "manager/manager.h"

#include <cstdio>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

using namespace condroid;
using namespace condroid::binder;

namespace {

std::string_view oddity;

void say_ready() {
    std::puts("ready");
    std::fflush(stdout);
}

/// Each call site fills a register in a different way with the instruction before `syscall`.
long call_inline(long fd, binder_write_read* io) {
    long result = SYS_ioctl;
    if (io->write_size == 0)
        asm volatile("xor %%edx, %%edx; lea -8(%[beyond]), %%rdx; syscall"
                     : "+a"(result)
                     : "D"(fd), "S"(BINDER_WRITE_READ), [beyond] "b"(&io->write_consumed)
                     : "rdx", "rcx", "r11", "memory");
    else if (io->read_size == 0)
        asm volatile("xor %%esi, %%esi; mov %[request], %%esi; syscall"
                     : "+a"(result)
                     : "D"(fd), [request] "i"(int(BINDER_WRITE_READ)), "d"(io)
                     : "rsi", "rcx", "r11", "memory");
    else
        asm volatile("xor %%edx, %%edx; mov %[io], %%rdx; syscall"
                     : "+a"(result)
                     : "D"(fd), "S"(BINDER_WRITE_READ), [io] "m"(io)
                     : "rdx", "rcx", "r11", "memory");
    return result;
}

/// Kills the process for system calls that a manager does not need, as an allow list would.
void install_filter() {
    std::vector<sock_filter> code{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr))};
    for (const unsigned call : {SYS_restart_syscall, SYS_socketpair, SYS_recvmsg, SYS_mbind, -1}) {
        code.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1));
        code.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS));
    }
    code.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
    const sock_fprog program{static_cast<unsigned short>(code.size()), code.data()};
    if (::prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) < 0)
        throw os_error("install a seccomp filter");
}

/// The main thread serves nobody.
[[noreturn]] void run_threads() {
    Device device;
    const auto manager = std::make_shared<manager::AidlManager>(Dialect{});
    std::mutex mutex;
    device.become_manager(make_object(manager_descriptor, [&](Call& call, Parcel& reply) {
        const std::lock_guard lock(mutex);
        return manager->dispatch(call, reply);
    }));
    const ThreadPool pool(device, 20);
    for (say_ready();;)
        ::pause();
}

} // namespace

/// Replaces binder/write_read.cpp. Unless `inline`, it calls the C library, as Android does.
int condroid_write_read(int fd, binder_write_read* io) noexcept {
    if (oddity == "no-free" && io->write_size > 0 &&
        *pointer_to<std::uint32_t>(io->write_buffer) == BC_FREE_BUFFER)
        io->write_consumed = 4 + _IOC_SIZE(BC_FREE_BUFFER);
    if (oddity != "inline")
        return ::ioctl(fd, BINDER_WRITE_READ, io);
    const long result = call_inline(fd, io);
    errno = static_cast<int>(-result);
    return result < 0 ? -1 : 0;
}

int main(int argc, char** argv) {
    try {
        oddity = argc > 1 ? argv[1] : "";
        if (oddity == "threads")
            run_threads();
        if (oddity == "seccomp")
            install_filter();
        if (oddity == "seccomp" && argc > 2)
            return ::execvp(argv[2], argv + 2);
        manager::run_manager(default_device, {}, {say_ready});
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}
