/* SPDX-License-Identifier: GPL-2.0 */
/* Writes to the manager's memory. */
#pragma once

#include "bpf/boundary/common.h"
#include "bpf/kernel/stream.h"

/*
 * bpf_probe_write_user() cannot take a page fault. So we write only where the manager or the driver
 * has just written, and a read brings back a page that was being moved or reclaimed at that very
 * moment.
 */
GLOBAL int touch_pages(__u64 first, __u32 size)
{
	char byte;

	return user_read(&byte, first, 1) && user_read(&byte, first + size - 1, 1);
}

INLINE bool user_write(__u64 to, const void *from, __u64 size)
{
	return !bpf_probe_write_user((void *)to, from, size) ||
	       (touch_pages(to, size) && !bpf_probe_write_user((void *)to, from, size));
}

/*
 * This is the last resort. A probe runs with interrupts on, so the signal is not deferred, on a
 * real-time kernel either: it takes effect before the manager's code goes on.
 */
INLINE void kill_manager(__u32 container)
{
	count(container, CONDROID_MANAGER_KILLED);
	bpf_send_signal(SIGKILL);
}
