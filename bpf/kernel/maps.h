/* SPDX-License-Identifier: GPL-2.0 */
/* The pinned maps, which outlive any one version of the programs. */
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

/* No containers and no shares; also the pattern, and the BTF, of every later table. */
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

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, CONDROID_NOBODY + 1);
	__type(key, __u32);
	__type(value, struct condroid_counters);
} counters SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, CONDROID_MAX_DEVICES);
	__type(key, __u32);
	__type(value, struct condroid_host_buffers);
} host_buffers SEC(".maps");

INLINE void *array_at(void *map, __u32 index)
{
	return bpf_map_lookup_elem(map, &index);
}

INLINE void count(__u32 container, __u32 counter)
{
	struct condroid_counters *row = array_at(&counters, container);

	if (row)
		__sync_fetch_and_add(&row->count[BELOW(counter, CONDROID_COUNTERS)], 1);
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

/* Global, or the verifier would check all that follows a call once for each index. */
GLOBAL int search_devices(const struct condroid_state *shared, const __u64 *context)
{
	if (!shared || !context)
		return -1;
	for (__u32 i = 0; i < CONDROID_MAX_DEVICES && i < shared->device_count; i++)
		if (shared->devices[i].context == *context)
			return i;
	return -1;
}

/* The index of the loaded device with this binder_context, or -1. */
INLINE int find_device(const struct condroid_state *shared, struct binder_context *context)
{
	return search_devices(shared, &(__u64){(__u64)context});
}

/* By process, not by node: handle 0 is not the only way to a manager. */
INLINE bool is_context_manager(struct binder_proc *proc)
{
	return proc->context->binder_context_mgr_node->proc == proc;
}
