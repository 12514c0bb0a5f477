/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/* The map `state` of format 1, as far as an upgrade reads it. The other maps have not changed. */
#pragma once

#include <linux/types.h>

#define CONDROID1_SCRATCH_SIZE 32768

struct condroid1_worker {
	__u32 tid;
	__u32 pending;
	__u32 unread[2];
	__u64 buffers[4];
	__u64 scan[12];
};

struct condroid1_device {
	__u64 context;
	__u32 manager_node;
	__u32 manager_tgid;
	__u64 manager_start;
	__u64 manager_proc;
	__u64 scratch;
	__u8 protocol[264];
	__u8 decisions[384];
	struct condroid1_worker workers[8];
	__u32 scratch_node;
	__u32 manager_pid;
	__u64 manager_start_time;
	__u64 release_forced;
	char release[8];
	char path[256];
};

struct condroid1_state {
	__u32 format;
	__u32 device_count;
	__u32 strict;
	__u32 host_pid_namespace;
	struct condroid1_device devices[8];
};

/* The argument of the program `adopt`. */
struct condroid1_handles {
	__u64 manager; /* the address of its binder_proc */
	__u32 device;  /* the index in the new state */
	__u32 next;
	__u64 done;
};
