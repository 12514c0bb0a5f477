/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the programs know about the processor. A register is known by its word in pt_regs.
 *
 * REGISTER_COUNT           the words up to the stack pointer
 * REGISTER_FIRST_ARGUMENT  of a kernel function
 * REGISTER_SYSCALL(n)      argument n of a system call, for n up to 2, also once it has returned
 * REGISTER_SYSCALL_32(n)   the same in the 32-bit ABI
 * IS_SYSCALL_32            whether the call is of that ABI
 * ADDRESS_BITS             of a user's pointer; the rest is a tag
 */
#pragma once

#include "bpf/kernel/kernel.h"

#if defined(__TARGET_ARCH_x86)

#define REGISTER_COUNT 20
#define REGISTER_FIRST_ARGUMENT 14
#define REGISTER_SYSCALL(n) (14 - (n))
#define REGISTER_SYSCALL_32(n) ((n) ? 10 + (n) : 5)
/* TS_COMPAT: any process can make such a call. */
#define IS_SYSCALL_32(task, registers) ((task)->thread_info.status & 2)
#define ADDRESS_BITS (~0ULL)

#elif defined(__TARGET_ARCH_arm64)

#define REGISTER_COUNT 32
#define REGISTER_FIRST_ARGUMENT 0
#define REGISTER_SYSCALL(n) ((n) ?: 34)
#define REGISTER_SYSCALL_32(n) REGISTER_SYSCALL(n)
/* PSR_MODE32_BIT, in pstate. */
#define IS_SYSCALL_32(task, registers) ((__u64)read_pointer((registers) + 33) & 0x10)
#define ADDRESS_BITS (~0ULL >> 8)

#else
#error "only x86-64 and arm64 are supported"
#endif

/* One of the first three arguments of the system call that a thread is in. */
INLINE __u64 syscall_argument_of(struct task_struct *task, const __u32 number)
{
	const __u64 *registers = (const __u64 *)bpf_task_pt_regs(task);

	if (IS_SYSCALL_32(task, registers))
		return (__u32)(__u64)read_pointer(registers + REGISTER_SYSCALL_32(number));
	return (__u64)read_pointer(registers + REGISTER_SYSCALL(number));
}

INLINE __u64 syscall_argument(const __u32 number)
{
	return syscall_argument_of(bpf_get_current_task_btf(), number);
}

/*
 * Reads the current process's memory without waiting for a page. bpf_probe_read_user() refuses a
 * tagged pointer. bpf_copy_from_user() and bpf_probe_write_user() need the tag, as the driver does.
 */
INLINE bool user_peek(void *to, __u64 from, __u64 size)
{
	return !bpf_probe_read_user(to, size, (void *)(from & ADDRESS_BITS));
}
