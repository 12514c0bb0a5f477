/* SPDX-License-Identifier: GPL-2.0 */
/* The pinned maps that the tracer reads too. They outlive any one version of the programs. */
#pragma once

#include "bpf/kernel/kernel.h"
#include "bpf/rules/policy.h"

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct condroid_state);
} state SEC(".maps");

/* The policy with no containers and no shares. Every later table has its type and its BTF. */
struct policy_table {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_INNER_MAP | BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct condroid_cell);
} empty_policy SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, 1);
	__type(key, __u32);
	__array(values, struct policy_table);
} policy SEC(".maps");

INLINE void *array_at(void *map, __u32 index)
{
	return bpf_map_lookup_elem(map, &index);
}

INLINE struct condroid_device *device_at(struct condroid_state *shared, __u32 index)
{
	return &shared->devices[BELOW(index, CONDROID_MAX_DEVICES)];
}

/* The current thread's entry. Threads can collide on one, so compare its `thread`. */
INLINE struct condroid_decision *own_decision(struct condroid_state *shared)
{
	return &shared->decisions[BELOW(current_tid(), CONDROID_DECISIONS)];
}

INLINE bool current_policy(struct policy *current)
{
	const struct condroid_cell *heading;

	current->cells = array_at(&policy, 0);
	if (!current->cells)
		return false;
	heading = policy_cell(current->cells, CONDROID_HEADER_CELL);
	if (!heading)
		return false;
	current->header = &heading->header;
	return true;
}
