/* SPDX-License-Identifier: GPL-2.0 */
/* All that the programs know about the processor. */
#pragma once

#include "bpf/kernel/kernel.h"

#ifndef __TARGET_ARCH_x86
#error "only x86-64 is supported"
#endif

/* The words of pt_regs, up to the stack pointer. */
#define REGISTER_COUNT 20
/* The index of a kernel function's first argument. */
#define REGISTER_FIRST_ARGUMENT 14

/* The kernel's flag for a system call of the 32-bit ABI, which any process can make. */
#define TS_COMPAT 2

/* One of the first three arguments of the system call that the current thread is in. */
INLINE __u64 syscall_argument(const __u32 number)
{
	struct task_struct *task = bpf_get_current_task_btf();
	const __u64 *registers = (const __u64 *)bpf_task_pt_regs(task);

	if (task->thread_info.status & TS_COMPAT)
		return (__u32)(__u64)read_pointer(registers + (number == 0 ? 5 : 10 + number));
	return (__u64)read_pointer(registers + 14 - number);
}
