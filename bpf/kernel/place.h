/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which container a process is in: the innermost bound pid namespace, else the innermost bound
 * cgroup, else the host. A place is a container id, or a negated verdict where there is doubt.
 */
#pragma once

#include "bpf/kernel/maps.h"

/* A process nested deeper is refused: the walk runs in the manager, on everyone's time. */
#define MAX_CGROUP_DEPTH 4096
/* The unit of start times in /proc. */
#define NSEC_PER_TICK 10000000

/* A pointer whose type the verifier knows is read directly, at a tenth of a helper's cost. */
#define FIELD(typed, pointer, field) ((typed) ? (pointer)->field : BPF_CORE_READ(pointer, field))

struct walk {
	struct policy policy;
	union {
		struct pid_namespace *namespace;
		struct cgroup *cgroup;
	};
	int place;
};

/* Inode numbers are reused, so a namespace is also known by when its init started. */
INLINE long namespace_step(struct walk *walk, const bool typed)
{
	struct pid_namespace *namespace = walk->namespace;
	struct task_struct *init = FIELD(typed, namespace, child_reaper);

	init = FIELD(typed, init, group_leader);
	walk->place = policy_binding(&walk->policy, CONDROID_CELL_PID_NAMESPACE,
				     FIELD(typed, namespace, ns.inum),
				     FIELD(typed, init, start_boottime) / NSEC_PER_TICK);
	if (walk->place != CONDROID_HOST)
		return LOOP_BREAK;
	walk->namespace = FIELD(typed, namespace, parent);
	return LOOP_CONTINUE;
}

static long typed_namespace_step(__u32 depth, struct walk *walk)
{
	return namespace_step(walk, true);
}

static long untyped_namespace_step(__u32 depth, struct walk *walk)
{
	return namespace_step(walk, false);
}

INLINE long cgroup_step(struct walk *walk, const bool typed)
{
	struct cgroup *cgroup = walk->cgroup;
	struct cgroup_subsys_state *parent = FIELD(typed, cgroup, self.parent);
	struct kernfs_node *node;
	int id = CONDROID_HOST;

	/* The root cannot be bound. */
	if (parent) {
		node = FIELD(typed, cgroup, kn);
		id = policy_binding(&walk->policy, CONDROID_CELL_CGROUP, FIELD(typed, node, id), 0);
		if (id == CONDROID_HOST) {
			walk->cgroup = FIELD(typed, parent, cgroup);
			return LOOP_CONTINUE;
		}
	}
	walk->place = id;
	return LOOP_BREAK;
}

static long typed_cgroup_step(__u32 depth, struct walk *walk)
{
	return cgroup_step(walk, true);
}

static long untyped_cgroup_step(__u32 depth, struct walk *walk)
{
	return cgroup_step(walk, false);
}

/*
 * The verifier follows a pointer only at a fixed offset, and past the end of a structure only if
 * that has a flexible array there.
 */
INLINE bool has_typed_namespace(struct pid *pid, __u32 level)
{
	return level == 1 && bpf_core_field_size(pid->numbers) == 0;
}

INLINE int place_task(const struct condroid_state *shared, struct task_struct *task,
		      const bool typed)
{
	struct pid_namespace *innermost;
	struct walk walk = {};
	struct signal_struct *signal;
	struct css_set *cgroups;
	struct pid *pid;
	__u32 level;

	/*
	 * A container can be removed once its processes are dead, and what they left in the
	 * manager's queue must not pass for the host's then. So take the policy first, and see the
	 * process alive after that.
	 */
	if (!current_policy(&walk.policy))
		return -CONDROID_NO_POLICY;
	pid = FIELD(typed, task, thread_pid);
	signal = FIELD(typed, task, signal);
	level = FIELD(typed, pid, level);
	if (!pid || FIELD(typed, signal, live.counter) <= 0)
		return -CONDROID_UNKNOWN_SENDER;

	if (level && policy_has(&walk.policy, CONDROID_CELL_PID_NAMESPACE)) {
		if (typed && has_typed_namespace(pid, level)) {
			walk.namespace = pid_at_level(pid, 1)->ns;
			REPEAT(level, typed_namespace_step, &walk);
		} else {
			walk.namespace = pid_namespace_of(pid, level);
			REPEAT(level, untyped_namespace_step, &walk);
		}
		if (walk.place != CONDROID_HOST)
			return walk.place;
	}

	if (policy_has(&walk.policy, CONDROID_CELL_CGROUP)) {
		cgroups = FIELD(typed, task, cgroups);
		walk.cgroup = FIELD(typed, cgroups, dfl_cgrp);
		walk.place = -CONDROID_UNKNOWN_SENDER;
		if (walk.cgroup)
			REPEAT(MAX_CGROUP_DEPTH, typed ? typed_cgroup_step : untyped_cgroup_step,
			       &walk);
		if (walk.place != CONDROID_HOST)
			return walk.place;
	}

	if (!shared->strict || !level)
		return CONDROID_HOST;
	innermost = pid_namespace_of(pid, level);
	if (BPF_CORE_READ(innermost, ns.inum) == shared->host_pid_namespace)
		return CONDROID_HOST;
	return -CONDROID_UNKNOWN_NAMESPACE;
}

/* For a task_struct that was reached through helpers. */
GLOBAL int place_task_at(const struct condroid_state *shared, __u64 task)
{
	return shared ? place_task(shared, (struct task_struct *)task, false) : -CONDROID_NO_POLICY;
}

/* For rare paths: it runs slower than the typed walk, but takes a sixth of the time to verify. */
INLINE int place_current(const struct condroid_state *shared)
{
	struct task_struct *task = (struct task_struct *)bpf_get_current_task();

	return place_task_at(shared, (__u64)BPF_CORE_READ(task, group_leader));
}

/* The row of counters, and the container of a decision, for a place. */
INLINE __u32 place_row(int place)
{
	return place < 0 ? CONDROID_NOBODY : place;
}
