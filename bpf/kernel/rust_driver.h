/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The objects of the Rust binder driver. They have no BTF, but the driver exports the offsets of
 * the fields that its tracepoints need. Not for the boundary.
 */
#pragma once

#include "bpf/kernel/kernel.h"

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct rb_transaction_layout {
	unsigned long debug_id;
	unsigned long code;
	unsigned long flags;
	unsigned long to_proc;
	unsigned long target_node;
};

struct rb_process_layout {
	unsigned long arc_offset;
	unsigned long task;
};

struct rb_node_layout {
	unsigned long arc_offset;
	unsigned long debug_id;
	unsigned long ptr;
};

struct rust_binder_layout {
	struct rb_transaction_layout t;
	struct rb_process_layout p;
	struct rb_node_layout n;
};

#pragma clang attribute pop

/* Those of a process and of a node count from the start of the Arc that a transaction points to. */
struct {
	__u64 transaction_id;
	__u64 transaction_code;
	__u64 transaction_flags;
	__u64 transaction_process;
	__u64 transaction_node;
	__u64 process_task;
	__u64 node_id;
	__u64 node_ptr;
} rust_offsets;

/* For a program of type syscall. It fails without CONFIG_KALLSYMS_ALL, or if kptr_restrict is 2. */
INLINE bool find_rust_offsets(void)
{
	char symbol[] = "RUST_BINDER_LAYOUT";
	struct rust_binder_layout *layout;
	__u64 address = 0;

	if (bpf_kallsyms_lookup_name(symbol, sizeof(symbol), 0, &address))
		return false;
	layout = (struct rust_binder_layout *)address;
	rust_offsets.transaction_id = BPF_CORE_READ(layout, t.debug_id);
	rust_offsets.transaction_code = BPF_CORE_READ(layout, t.code);
	rust_offsets.transaction_flags = BPF_CORE_READ(layout, t.flags);
	rust_offsets.transaction_process = BPF_CORE_READ(layout, t.to_proc);
	rust_offsets.transaction_node = BPF_CORE_READ(layout, t.target_node);
	rust_offsets.process_task =
		BPF_CORE_READ(layout, p.arc_offset) + BPF_CORE_READ(layout, p.task);
	rust_offsets.node_id =
		BPF_CORE_READ(layout, n.arc_offset) + BPF_CORE_READ(layout, n.debug_id);
	rust_offsets.node_ptr = BPF_CORE_READ(layout, n.arc_offset) + BPF_CORE_READ(layout, n.ptr);
	return true;
}

/* Reads the field of an object that is named in `rust_offsets`. It gives 0 for a null object. */
#define RUST_FIELD(type, object, field)                                                            \
	({                                                                                         \
		type value;                                                                        \
		bpf_probe_read_kernel(&value, sizeof(type),                                        \
				      (void *)((object) + rust_offsets.field));                    \
		value;                                                                             \
	})
