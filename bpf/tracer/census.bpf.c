// SPDX-License-Identifier: GPL-2.0
/* Lists the processes that have a binder device open. */
#include "bpf/tracer/observer.h"

char LICENSE[] SEC("license") = "GPL";

/* The reader's own descriptor of the device in question. */
__u32 device_fd;

struct bpf_iter_meta {
	struct seq_file *seq;
} __attribute__((preserve_access_index));

struct bpf_iter__task_file {
	struct bpf_iter_meta *meta;
	struct task_struct *task;
	struct file *file;
} __attribute__((preserve_access_index));

INLINE bool is_same_device(struct file *file, struct file *own)
{
	return BPF_CORE_READ(OBSERVED(file, file), f_op) ==
		       BPF_CORE_READ(OBSERVED(file, own), f_op) &&
	       context_of(file) == context_of(own);
}

INLINE __u16 flags_of(struct binder_proc *proc, struct task_struct *leader)
{
	struct binder_node *manager = BPF_CORE_READ(proc, context, binder_context_mgr_node);
	__u16 flags = 0;

	if (BPF_CORE_READ_BITFIELD_PROBED(manager, txn_security_ctx))
		flags |= CENSUS_SECURITY_CONTEXT;
	/* A descriptor that was inherited serves nobody. */
	if (BPF_CORE_READ(proc, pid) != OBSERVED(task_struct, leader)->pid)
		return flags;
	if (BPF_CORE_READ(manager, proc) == proc)
		flags |= CENSUS_MANAGER;
	if (BPF_CORE_READ(OBSERVED(binder_proc, proc), nodes.rb_node))
		flags |= CENSUS_HAS_OBJECTS;
	return flags;
}

SEC("iter/task_file")
int condroid_census(struct bpf_iter__task_file *at)
{
	struct task_struct *task = at->task, *leader;
	struct census_entry entry = {};
	struct file *file = at->file;

	if (!task || !file || !is_same_device(file, own_file(device_fd)))
		return 0;
	leader = task->group_leader;
	entry.context = (__u64)context_of(file);
	entry.pid = reader_pid(leader);
	entry.uid = OBSERVED(task_struct, leader)->real_cred->euid.val;
	entry.flags = flags_of(BPF_CORE_READ(file, private_data), leader);
	read_comm(entry.comm, leader);
	if (interceptor_loaded)
		entry.container = place_row(place_task_at(
			array_at(&state, 0), (__u64)BPF_CORE_READ(task, group_leader)));
	bpf_seq_write(at->meta->seq, &entry, sizeof(entry));
	return 0;
}
