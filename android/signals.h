// SPDX-License-Identifier: Apache-2.0
#pragma once

/// Android takes every process of its pid namespace for one of its own, and sends it signals that
/// bionic would handle. Our programs that run there use these functions, which need no C library.
#ifdef __cplusplus
extern "C" {
#endif

/// Ignores every signal that Android sends to a program that is meant to go on. SIGTERM, with which
/// init stops a service, still ends it.
void ignore_android_signals(void);

/// Makes requests for a stack dump wait for answer_dump_requests(). It acts on the calling thread,
/// and on those that it starts later.
void queue_dump_requests(void);

/// Answers each request for a stack dump with `explanation` in place of a stack. Without an answer,
/// an ANR or a bug report waits for its timeout, and `debuggerd` waits without end.
__attribute__((noreturn)) void answer_dump_requests(const char* explanation);

#ifdef __cplusplus
}
#endif
