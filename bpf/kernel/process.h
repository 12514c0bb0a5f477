/* SPDX-License-Identifier: GPL-2.0 */
/* Tasks and pids. A task may be freed while it is read, so check afterwards that it is alive. */
#pragma once

#include "bpf/kernel/kernel.h"

/* The kernel's MAX_PID_NS_LEVEL. */
#define MAX_PID_LEVEL 32
/* The height of a pid namespace's IDR with the smallest nodes and the highest pid_max. */
#define MAX_IDR_HEIGHT 6

/* A process's pid and namespace at one level of nesting. */
INLINE struct upid *pid_at_level(struct pid *pid, __u32 level)
{
	return (void *)pid + bpf_core_field_offset(pid->numbers) +
	       BELOW(level, 64) * bpf_core_type_size(struct upid);
}

INLINE struct pid_namespace *pid_namespace_of(struct pid *pid, __u32 level)
{
	struct upid *upid = pid_at_level(pid, level);

	return BPF_CORE_READ(upid, ns);
}

INLINE __u32 pid_number(struct pid *pid, __u32 level)
{
	struct upid *upid = pid_at_level(pid, level);

	return BPF_CORE_READ(upid, nr);
}

/* A task's pid in the pid namespace with this inode number, or 0. */
GLOBAL __u32 pid_seen_from(__u64 task, __u32 viewer)
{
	struct pid *pid = BPF_CORE_READ((struct task_struct *)task, thread_pid);
	__u32 deepest = BPF_CORE_READ(pid, level);

	for (__u32 level = 0; pid && level <= MAX_PID_LEVEL && level <= deepest; level++) {
		struct pid_namespace *namespace = pid_namespace_of(pid, level);

		if (BPF_CORE_READ(namespace, ns.inum) == viewer)
			return pid_number(pid, level);
	}
	return 0;
}

INLINE __u32 current_pid_level(void)
{
	return bpf_get_current_task_btf()->thread_pid->level;
}

/* Looks a pid up in the current namespace, without a lock. Confirm the result with has_number(). */
GLOBAL __u64 find_task(__u32 number)
{
	struct pid_namespace *namespace =
		pid_namespace_of(BPF_CORE_READ(current_task(), thread_pid), current_pid_level());
	__u64 entry = (__u64)BPF_CORE_READ(namespace, idr.idr_rt.xa_head), link;

	/* A node of the tree is tagged with 2. */
	for (int i = 0; i < MAX_IDR_HEIGHT && (entry & 3) == 2; i++) {
		struct xa_node *node = (struct xa_node *)(entry - 2);
		__u32 slot = (number >> (BPF_CORE_READ(node, shift) & 31)) &
			     (bpf_core_field_size(node->slots) / 8 - 1);

		entry = (__u64)read_pointer((void *)node + bpf_core_field_offset(node->slots) +
					    slot * 8);
	}
	link = (__u64)BPF_CORE_READ((struct pid *)entry, tasks[0].first);
	return link ? link - bpf_core_field_offset(struct task_struct, pid_links) : 0;
}

INLINE bool has_number(__u64 task, __u32 number)
{
	return pid_number(BPF_CORE_READ((struct task_struct *)task, thread_pid),
			  current_pid_level()) == number;
}

/* A task that has been released has no pid. */
INLINE bool task_lives(struct task_struct *task)
{
	return BPF_CORE_READ(task, signal, live.counter) > 0 && BPF_CORE_READ(task, thread_pid);
}

GLOBAL int opener_lives(const struct condroid_opener *opener)
{
	struct task_struct *task = opener ? (struct task_struct *)opener->task : NULL;

	return task && task_lives(task) && BPF_CORE_READ(task, start_time) == opener->start;
}

INLINE void note_current(struct condroid_opener *opener, __u64 credentials)
{
	struct task_struct *leader = BPF_CORE_READ(current_task(), group_leader);

	opener->task = (__u64)leader;
	opener->start = BPF_CORE_READ(leader, start_time);
	opener->tgid = current_tgid();
	opener->credentials = credentials;
}
