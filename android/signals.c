// SPDX-License-Identifier: Apache-2.0
#include "android/signals.h"

#include <signal.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>

// bionic reserves the first realtime signals, and takes more of them from release to release. See
// its reserved_signals.h.
enum { first_realtime_signal = 32, last_realtime_signal = 64, debugger_signal = 35 };
static const uint64_t debugger_signal_set = UINT64_C(1) << (debugger_signal - 1);

// The protocol of tombstoned from Android 8.1 on, as in system/core/debuggerd/protocol.h.
enum { dump_request = 0, completed_dump = 1, perform_dump = 128 };
enum { native_backtrace = 0, tombstone = 1 };
struct crash_packet {
    uint8_t packet_type;
    _Alignas(4) uint8_t dump_type;
    int32_t pid;
};
static const struct sockaddr_un crash_socket = {AF_UNIX, "/dev/socket/tombstoned_crash"};

/// Returns the kernel's result, which is negative for an error. The C library's syscall() would set
/// errno, which does not exist without that library's start-up code.
static long system_call(long number, long first, long second, long third, long fourth) {
#if defined(__x86_64__)
    register long r10 __asm__("r10") = fourth;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(first), "S"(second), "d"(third), "r"(r10)
                     : "rcx", "r11", "memory");
    return number;
#elif defined(__aarch64__)
    register long x8 __asm__("x8") = number;
    register long x0 __asm__("x0") = first;
    register long x1 __asm__("x1") = second;
    register long x2 __asm__("x2") = third;
    register long x3 __asm__("x3") = fourth;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
    return x0;
#else
#error "condroid-bpf runs on x86-64 and arm64"
#endif
}

static void ignore_signal(int number) {
    // This is the kernel's struct sigaction: a handler, flags, a restorer and a mask.
    static const unsigned long action[4] = {(unsigned long)SIG_IGN};
    system_call(SYS_rt_sigaction, number, (long)action, 0, sizeof debugger_signal_set);
}

void ignore_android_signals(void) {
    for (int number = first_realtime_signal; number <= last_realtime_signal; ++number)
        ignore_signal(number);
    // These ask a Java process for its stacks, and for a garbage collection.
    ignore_signal(SIGQUIT);
    ignore_signal(SIGUSR1);
    // Whoever asked for a dump may have stopped reading it.
    ignore_signal(SIGPIPE);
}

void queue_dump_requests(void) {
    // A signal that is blocked is queued even if it is ignored.
    system_call(SYS_rt_sigprocmask, SIG_BLOCK, (long)&debugger_signal_set, 0,
                sizeof debugger_signal_set);
}

static void print(int output, const char* text) {
    long length = 0;
    while (text[length])
        ++length;
    system_call(SYS_write, output, (long)text, length, 0);
}

static void print_number(int output, int32_t number) {
    char digits[sizeof "2147483647"];
    char* first = &digits[sizeof digits - 1];
    *first = '\0';
    do
        *--first = (char)('0' + number % 10);
    while (number /= 10);
    print(output, first);
}

/// Tools split a file of traces at the first and the last line of each dump.
static void print_dump(int output, int32_t pid, const char* explanation) {
    print(output, "\n----- pid ");
    print_number(output, pid);
    print(output, " at [unknown] -----\n");
    print(output, explanation);
    print(output, "\n----- end ");
    print_number(output, pid);
    print(output, " -----\n");
}

/// Returns the descriptor that tombstoned wants the dump written to, or -1.
static int receive_output(long tombstoned) {
    // These are static, because a compiler may call memset() to clear a local variable.
    static struct crash_packet reply;
    static struct iovec data = {&reply, sizeof reply};
    static struct {
        size_t length;
        int level;
        int type;
        int descriptor;
    } rights;
    static struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = &rights};
    message.msg_controllen = CMSG_LEN(sizeof rights.descriptor);
    if (system_call(SYS_recvmsg, tombstoned, (long)&message, 0, 0) <= 0 ||
        reply.packet_type != perform_dump || message.msg_controllen == 0)
        return -1;
    return rights.descriptor;
}

/// Does what Android's crash_dump would. If tombstoned fails, so does the request that waits on it.
static void dump(uint8_t type, const char* explanation) {
    const long tombstoned = system_call(SYS_socket, AF_UNIX, SOCK_SEQPACKET, 0, 0);
    if (tombstoned < 0)
        return;
    struct crash_packet packet = {dump_request, type, (int32_t)system_call(SYS_getpid, 0, 0, 0, 0)};
    if (system_call(SYS_connect, tombstoned, (long)&crash_socket, sizeof crash_socket, 0) == 0 &&
        system_call(SYS_write, tombstoned, (long)&packet, sizeof packet, 0) > 0) {
        const int output = receive_output(tombstoned);
        if (output >= 0) {
            print_dump(output, packet.pid, explanation);
            system_call(SYS_close, output, 0, 0, 0);
            packet.packet_type = completed_dump;
            system_call(SYS_write, tombstoned, (long)&packet, sizeof packet, 0);
        }
    }
    system_call(SYS_close, tombstoned, 0, 0, 0);
}

void answer_dump_requests(const char* explanation) {
    static siginfo_t request;
    for (;;)
        if (system_call(SYS_rt_sigtimedwait, (long)&debugger_signal_set, (long)&request, 0,
                        sizeof debugger_signal_set) == debugger_signal)
            dump(request.si_value.sival_int ? native_backtrace : tombstone, explanation);
}
