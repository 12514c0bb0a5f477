// SPDX-License-Identifier: Apache-2.0
// The program that is mounted over a server whose services the container borrows. It sleeps until
// init stops it. If it exited, init would restart it, and run the service's `onrestart` lines.
//
// Each container has a copy in memory, so it is built without the C library's start-up code.
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name for the entry point
void _start(void) {
    for (;;)
        syscall(SYS_ppoll, 0L, 0L, 0L, 0L, 0L);
}
