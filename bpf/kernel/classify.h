/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which container a process is in: the innermost bound pid namespace, else the innermost bound
 * cgroup, else the host.
 */
#pragma once

#include "bpf/kernel/maps.h"
#include "bpf/kernel/process.h"

/* A process nested deeper is refused: the walk runs in the manager, and delays everyone. */
#define MAX_CGROUP_DEPTH 4096
/* The unit of start times in /proc. */
#define NSEC_PER_TICK 10000000

struct walk {
	struct policy policy;
	union {
		struct pid_namespace *namespace;
		struct cgroup *cgroup;
	};
	__u32 container;
};

INLINE bool fail_classification(struct condroid_classification *classification,
				enum condroid_verdict verdict)
{
	*classification = (struct condroid_classification){CONDROID_UNKNOWN_CONTAINER, verdict};
	return false;
}

/* Inode numbers are reused, so a namespace is also known by when its init started. */
static long namespace_step(__u32 depth, struct walk *walk)
{
	struct pid_namespace *namespace = walk->namespace;
	__u64 start_time = BPF_CORE_READ(namespace, child_reaper, group_leader, start_boottime);

	walk->container =
		policy_binding(&walk->policy, CONDROID_CELL_PID_NAMESPACE,
			       BPF_CORE_READ(namespace, ns.inum), start_time / NSEC_PER_TICK);
	if (walk->container != CONDROID_HOST)
		return LOOP_BREAK;
	walk->namespace = BPF_CORE_READ(namespace, parent);
	return LOOP_CONTINUE;
}

/* `self` is the first field of a cgroup. The walk ends with null above the root. */
static long cgroup_step(__u32 depth, struct walk *walk)
{
	struct cgroup *cgroup = walk->cgroup;

	walk->container = policy_binding(&walk->policy, CONDROID_CELL_CGROUP,
					 BPF_CORE_READ(cgroup, kn, id), 0);
	walk->cgroup = walk->container == CONDROID_HOST
			       ? (struct cgroup *)BPF_CORE_READ(cgroup, self.parent)
			       : NULL;
	return walk->cgroup ? LOOP_CONTINUE : LOOP_BREAK;
}

/* Classifies a process by its main thread. Returns false if its container cannot be determined. */
GLOBAL int classify_task(const struct condroid_state *shared, __u64 address,
			 struct condroid_classification *classification)
{
	struct task_struct *task = (struct task_struct *)address;
	struct pid_namespace *innermost = NULL;
	struct walk walk = {};
	__u32 level = 0;

	if (!classification)
		return false;
	if (!shared || !current_policy(&walk.policy))
		return fail_classification(classification, CONDROID_NO_POLICY);

	if (shared->strict || policy_has(&walk.policy, CONDROID_CELL_PID_NAMESPACE)) {
		struct pid *pid = BPF_CORE_READ(task, thread_pid);

		level = BPF_CORE_READ(pid, level);
		walk.namespace = innermost = pid_namespace_of(pid, level);
		REPEAT(level, namespace_step, &walk);
	}
	if (walk.container == CONDROID_HOST && policy_has(&walk.policy, CONDROID_CELL_CGROUP)) {
		walk.cgroup = BPF_CORE_READ(task, cgroups, dfl_cgrp);
		REPEAT(MAX_CGROUP_DEPTH, cgroup_step, &walk);
		if (walk.cgroup)
			return fail_classification(classification, CONDROID_UNKNOWN_SENDER);
	}

	/*
	 * A container can be removed once its processes are dead, and requests that they left in
	 * the manager's queue must not pass for the host's. So this check follows the read of the
	 * policy.
	 */
	if (!task_lives(task))
		return fail_classification(classification, CONDROID_UNKNOWN_SENDER);
	if (walk.container == CONDROID_HOST && shared->strict && level &&
	    BPF_CORE_READ(innermost, ns.inum) != shared->host_pid_namespace)
		return fail_classification(classification, CONDROID_UNKNOWN_NAMESPACE);
	*classification = (struct condroid_classification){walk.container};
	return true;
}

INLINE bool classify_current(const struct condroid_state *shared,
			     struct condroid_classification *classification)
{
	return classify_task(shared, (__u64)BPF_CORE_READ(current_task(), group_leader),
			     classification);
}

/* Classifies the process with this pid in the current pid namespace. Returns its task, or 0. */
INLINE __u64 classify_pid(const struct condroid_state *shared, __u32 number,
			  struct condroid_classification *classification)
{
	__u64 task = number ? find_task(number) : 0;

	classify_task(shared, task, classification);
	if (task && has_number(task, number))
		return task;
	return fail_classification(classification, CONDROID_UNKNOWN_SENDER);
}
