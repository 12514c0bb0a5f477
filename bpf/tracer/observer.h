/* SPDX-License-Identifier: GPL-2.0 */
/* What the tracer and the census have in common. They only read, and pin nothing. */
#pragma once

#include "bpf/kernel/place.h"
#include "bpf/tracer/inspect.h"

/* The kernel's MAX_PID_NS_LEVEL. */
#define MAX_PID_LEVEL 32

/* Whether the maps `state` and `policy` are the interceptor's. If not, all is the host's. */
const volatile __u32 interceptor_loaded;
/* The inode number of the reader's pid namespace, or 0 for the initial one. */
const volatile __u32 reader_pid_namespace;

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct cred___observed {
	struct {
		__u32 val;
	} euid;
};

struct task_struct___observed {
	int pid;
	char comm[INSPECT_COMM_SIZE];
	struct cred___observed *real_cred;
};

struct file___observed {
	void *f_op;
};

struct binder_proc___observed {
	struct rb_root nodes;
};

struct binder_thread___observed {
	struct binder_transaction *transaction_stack;
};

struct binder_buffer___observed {
	unsigned int debug_id : 27;
	unsigned long data_size;
	unsigned long offsets_size;
};

struct binder_transaction___observed {
	struct binder_thread___observed *to_thread;
};

#pragma clang attribute pop

/* For the fields above, which the interceptor has no use for. */
#define OBSERVED(type, pointer) ((struct type##___observed *)(pointer))

GLOBAL __u32 nested_pid(__u64 address)
{
	struct pid *pid = (struct pid *)address;
	__u32 deepest = BPF_CORE_READ(pid, level);

	for (__u32 level = 1; level <= MAX_PID_LEVEL && level <= deepest; level++) {
		struct upid *seen = pid_at_level(pid, level);

		if (BPF_CORE_READ(seen, ns, ns.inum) == reader_pid_namespace)
			return BPF_CORE_READ(seen, nr);
	}
	return 0;
}

/* The number by which the reader knows a thread, or 0. */
INLINE __u32 reader_pid(struct task_struct *task)
{
	if (reader_pid_namespace)
		return nested_pid((__u64)BPF_CORE_READ(task, thread_pid));
	return OBSERVED(task_struct, task)->pid;
}

INLINE void read_comm(char *comm, struct task_struct *task)
{
	bpf_core_read(comm, INSPECT_COMM_SIZE, &OBSERVED(task_struct, task)->comm);
}
