/* SPDX-License-Identifier: GPL-2.0 */
/* Whether the current process has itself opened the binder descriptor that it writes to. */
#pragma once

#include "bpf/kernel/file.h"

/* The walk takes three steps for each mapping, so it covers 300,000 mappings of a device. */
#define MAX_MAPPING_STEPS (1 << 20)
/* The tree is read without its lock, so a search can miss while a mapping comes or goes. */
#define MAPPING_SEARCHES 3

struct mapping_search {
	struct rb_node *node;
	struct rb_node *last;
	__u64 memory;
	__u64 credentials;
	__u64 device;
	__u64 found;
};

/* One step of a walk through the i_mmap tree. The previous node decides the next one. */
static long mapping_step(__u32 step, struct mapping_search *search)
{
	struct rb_node *node = search->node, *left = BPF_CORE_READ(node, rb_left),
		       *right = BPF_CORE_READ(node, rb_right),
		       *parent = (struct rb_node *)(BPF_CORE_READ(node, __rb_parent_color) & ~3UL);
	struct vm_area_struct *mapping =
		(void *)node - bpf_core_field_offset(struct vm_area_struct, shared.rb);

	if (search->last != parent) {
		search->node = search->last == left && right ? right : parent;
	} else {
		search->node = left ?: right ?: parent;
		if ((__u64)BPF_CORE_READ(mapping, vm_mm) == search->memory) {
			struct file *file = BPF_CORE_READ(mapping, vm_file);

			search->found = (__u64)BPF_CORE_READ(file, f_cred) == search->credentials &&
					node_of((__u64)file) == search->device;
		}
	}
	search->last = node;
	return search->node && !search->found ? LOOP_CONTINUE : LOOP_BREAK;
}

/* The driver lets only the opener map a descriptor, and fork() does not copy that mapping. */
GLOBAL int has_mapped(__u64 device, __u64 credentials)
{
	struct mapping_search search = {
		.node = BPF_CORE_READ((struct file *)ioctl_file(), f_mapping,
				      i_mmap.rb_root.rb_node),
		.memory = (__u64)BPF_CORE_READ(current_task(), mm),
		.credentials = credentials,
		.device = device,
	};

	REPEAT(MAX_MAPPING_STEPS, mapping_step, &search);
	return search.found;
}

/*
 * A descriptor keeps the credentials that it was opened with, and no two processes share those.
 * The mapping is searched for only if the process has changed its credentials since.
 */
INLINE bool is_opener(__u64 device, __u64 credentials)
{
	if ((__u64)bpf_get_current_task_btf()->real_cred == credentials)
		return true;
	for (int i = 0; i < MAPPING_SEARCHES; i++)
		if (has_mapped(device, credentials))
			return true;
	return false;
}
