// SPDX-License-Identifier: Apache-2.0
// The program that is mounted over a server whose services the container borrows. It sleeps until
// init stops it. If it exited, init would restart it, and run the service's `onrestart` lines.
//
// Each container has a copy in memory, so it is built without the C library.
#include "android/signals.h"

// The kernel aligns the stack for an entry point, and not as a call on x86-64 would leave it.
#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
// NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name for the entry point
void _start(void) {
    queue_dump_requests();
    ignore_android_signals();
    answer_dump_requests("This is a stub of condroid-bpf, which only sleeps. The container borrows "
                         "this server's services from another system.");
}
