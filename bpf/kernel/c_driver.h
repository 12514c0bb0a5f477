/* SPDX-License-Identifier: GPL-2.0 */
/* The C binder driver's own structures. The guard and the probes must not depend on them. */
#pragma once

#include "bpf/kernel/kernel.h"

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct binder_context {
	struct binder_node *binder_context_mgr_node;
};

struct binder_proc {
	struct rb_root nodes;
	struct rb_root refs_by_desc;
	int pid;
	struct task_struct *tsk;
	struct binder_context *context;
};

struct binder_thread {
	struct binder_transaction *transaction_stack;
};

struct binder_node {
	int debug_id;
	struct binder_proc *proc;
};

struct binder_ref_data {
	__u32 desc;
};

struct binder_ref {
	struct binder_ref_data data;
	struct rb_node rb_node_desc;
	struct binder_node *node;
};

struct binder_buffer {
	unsigned int debug_id : 27;
	unsigned long data_size;
	unsigned long offsets_size;
	unsigned long user_data;
};

/* On older kernels the address is a pointer. */
struct binder_buffer___pointer {
	void *user_data;
};

struct binder_transaction {
	int debug_id;
	struct binder_thread *to_thread;
	struct binder_proc *to_proc;
	struct binder_buffer *buffer;
	unsigned int code;
	unsigned int flags;
};

#pragma clang attribute pop

/* Where a buffer lies in the receiver's mapping. */
INLINE __u64 buffer_address(struct binder_buffer *buffer)
{
	if (bpf_core_field_exists(buffer->user_data))
		return buffer->user_data;
	return (__u64)((struct binder_buffer___pointer *)buffer)->user_data;
}

INLINE struct binder_context *context_of(struct file *binder)
{
	struct binder_proc *proc = BPF_CORE_READ(binder, private_data);

	return BPF_CORE_READ(proc, context);
}
