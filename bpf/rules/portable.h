/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/*
 * The headers in this folder compile for BPF and for user space, where the loader and the manager
 * use them and the tests run them under sanitizers. This file holds all that differs between the
 * two.
 */
#pragma once

#include <linux/types.h>
#include <stdbool.h>

#ifdef __bpf__

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#define INLINE static __always_inline
/* The verifier checks a global function once, not at each call. Its pointers may be null. */
#define GLOBAL __noinline

/* Keeps the compiler from replacing a value, whose bounds the verifier is to learn, by another. */
#define OPAQUE(variable) asm volatile("" : "+r"(variable))

/* Proves to the verifier what the code has made sure of: that value < limit, a power of 2. */
#define BELOW(value, limit)                                                                        \
	({                                                                                         \
		__u64 opaque = (value);                                                            \
		OPAQUE(opaque);                                                                    \
		opaque &((limit)-1);                                                               \
	})

#define UNALIGNED __attribute__((may_alias))

/* Calls step(i, context) for i below count, until it returns LOOP_BREAK. */
#define REPEAT(count, step, context) bpf_loop(count, step, context, 0)

#else

#define INLINE static inline
#define GLOBAL static inline
#define OPAQUE(variable)
/* There is no mask here, so that a sanitizer sees the index that the code really computed. */
#define BELOW(value, limit) (value)
#define UNALIGNED __attribute__((may_alias, aligned(1)))
#define REPEAT(count, step, context)                                                               \
	for (__u32 turn = 0; turn < (count) && step(turn, context) == LOOP_CONTINUE; turn++)

#endif

enum {
	LOOP_CONTINUE,
	LOOP_BREAK,
};

typedef __u16 UNALIGNED any_u16;
typedef __u32 UNALIGNED any_u32;
typedef __u64 UNALIGNED any_u64;
