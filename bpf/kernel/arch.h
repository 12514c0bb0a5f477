/* SPDX-License-Identifier: GPL-2.0 */
/* All that the programs know about the processor. */
#pragma once

#include "bpf/rules/portable.h"

#ifndef __TARGET_ARCH_x86
#error "only x86-64 is supported"
#endif

struct pt_regs {
	unsigned long dx;
} __attribute__((preserve_access_index));

/* The third argument of the current system call. 32-bit callers use the same register. */
INLINE __u64 current_ioctl_argument(void)
{
	return ((struct pt_regs *)bpf_task_pt_regs(bpf_get_current_task_btf()))->dx;
}
