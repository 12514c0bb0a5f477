// SPDX-License-Identifier: Apache-2.0
#include "binder/write_read.h"

#include <cerrno>
#include <sys/ioctl.h>
#include <sys/syscall.h>

// A manager gets a probe on either side of the system call. The kernel emulates a nop under a
// probe, and runs most other instructions with a second trap.
int condroid_write_read(int fd, binder_write_read* io) noexcept {
#ifdef __x86_64__
    long result = SYS_ioctl;
    asm volatile("nop; syscall; nop"
                 : "+a"(result)
                 : "D"(long{fd}), "S"(BINDER_WRITE_READ), "d"(io)
                 : "rcx", "r11", "memory");
    if (result >= 0)
        return 0;
    errno = static_cast<int>(-result);
    return -1;
#elif defined(__aarch64__)
    register long result asm("x0") = fd;
    register auto request asm("x1") = BINDER_WRITE_READ;
    register auto* argument asm("x2") = io;
    register long number asm("x8") = SYS_ioctl;
    asm volatile("nop; svc #0; nop"
                 : "+r"(result)
                 : "r"(request), "r"(argument), "r"(number)
                 : "memory");
    const long outcome = result;
    if (outcome >= 0)
        return 0;
    errno = static_cast<int>(-outcome);
    return -1;
#else
    return ::ioctl(fd, BINDER_WRITE_READ, io);
#endif
}
