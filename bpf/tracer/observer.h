/* SPDX-License-Identifier: GPL-2.0 */
/* What the tracer and the process list have in common. They only read, and pin nothing. */
#pragma once

#include "bpf/kernel/c_driver.h"
#include "bpf/kernel/classify.h"
#include "bpf/kernel/file.h"
#include "bpf/tracer/inspect.h"

/* Whether the maps `state` and `policy` are the pinned ones. If not, every process is the host's.
 */
const volatile __u32 boundary_loaded;
/* Whether the driver is the C one, with BTF. If not, no code may use c_driver.h. */
const volatile __u32 has_c_driver;
/* The inode number of the pid namespace of the command that reads the results; 0 for the first. */
const volatile __u32 reader_pid_namespace;

/* Returns a thread's id in that pid namespace, or 0 if it is outside. */
INLINE __u32 reader_pid(struct task_struct *task)
{
	return reader_pid_namespace ? pid_seen_from((__u64)task, reader_pid_namespace)
				    : BPF_CORE_READ(task, pid);
}

INLINE __u32 container_of_task(struct task_struct *leader)
{
	struct condroid_classification classification = {};

	if (boundary_loaded)
		classify_task(array_at(&state, 0), (__u64)leader, &classification);
	return classification.container;
}

INLINE void read_comm(char *comm, struct task_struct *task)
{
	bpf_core_read(comm, INSPECT_COMM_SIZE, &task->comm);
}
