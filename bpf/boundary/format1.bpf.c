// SPDX-License-Identifier: GPL-2.0
/*
 * For the upgrade from format 1, which kept no record of watchers: it asked the C driver where each
 * notification went. This program asks once, for all handles of a stopped manager.
 */
#include "bpf/format1.h"
#include "bpf/boundary/watchers.h"
#include "bpf/kernel/c_driver.h"
#include "bpf/kernel/classify.h"

char LICENSE[] SEC("license") = "GPL";

/* The height of a red-black tree that holds every possible handle. */
#define MAX_TREE_HEIGHT 64

/* The reference with the lowest handle from `first` on, or 0. */
GLOBAL __u64 next_reference(__u64 manager, __u32 first)
{
	struct rb_node *node = BPF_CORE_READ((struct binder_proc *)manager, refs_by_desc.rb_node);
	struct binder_ref *best = NULL;

	for (int i = 0; node && i < MAX_TREE_HEIGHT; i++) {
		struct binder_ref *ref =
			(void *)node - bpf_core_field_offset(struct binder_ref, rb_node_desc);

		if (BPF_CORE_READ(ref, data.desc) >= first) {
			best = ref;
			node = BPF_CORE_READ(node, rb_left);
		} else {
			node = BPF_CORE_READ(node, rb_right);
		}
	}
	return (__u64)best;
}

static long reference_step(__u32 step, struct condroid1_handles *walk)
{
	struct binder_ref *ref = (struct binder_ref *)next_reference(walk->manager, walk->next);
	__u32 handle = BPF_CORE_READ(ref, data.desc);
	struct condroid_classification classification = {};

	if (!ref) {
		walk->done = true;
		return LOOP_BREAK;
	}
	classify_task(array_at(&state, 0), (__u64)BPF_CORE_READ(ref, node, proc, tsk),
		      &classification);
	walk->next = handle + 1;
	return set_watcher(walk->device, handle, classification.container) ? LOOP_CONTINUE
									   : LOOP_BREAK;
}

SEC("syscall")
int condroid_adopt(struct condroid1_handles *given)
{
	struct condroid1_handles walk = *given;

	REPEAT(CONDROID_WATCHER_PAGES * CONDROID_WATCHERS_PER_PAGE, reference_step, &walk);
	return walk.done;
}
