// SPDX-License-Identifier: GPL-2.0
/* Lists the processes that have a binder device open. */
#include "bpf/tracer/observer.h"

char LICENSE[] SEC("license") = "GPL";

/* The reader's own descriptor of the device in question. */
__u32 device_fd;

struct bpf_iter__task_file {
	struct bpf_iter_meta *meta;
	struct task_struct *task;
	struct file *file;
} __attribute__((preserve_access_index));

INLINE __u16 flags_of(struct binder_proc *proc, struct task_struct *leader)
{
	struct binder_node *manager = BPF_CORE_READ(proc, context, binder_context_mgr_node);
	__u16 flags = 0;

	/* An inherited descriptor says nothing about this process, which cannot use it. */
	if (BPF_CORE_READ(proc, pid) != BPF_CORE_READ(leader, pid))
		return flags;
	if (BPF_CORE_READ(manager, proc) == proc)
		flags |= PROCESS_IS_MANAGER;
	if (BPF_CORE_READ(proc, nodes.rb_node))
		flags |= PROCESS_HAS_NODES;
	return flags;
}

SEC("iter/task_file")
int condroid_ps(struct bpf_iter__task_file *at)
{
	struct task_struct *task = at->task, *leader;
	struct process_entry entry = {};
	struct file *file = read_pointer(&(struct file *){at->file});

	if (!task || !file || node_of((__u64)file) != node_of((__u64)own_file(device_fd)))
		return 0;
	leader = BPF_CORE_READ(task, group_leader);
	entry.pid = reader_pid(leader);
	entry.uid = BPF_CORE_READ(leader, real_cred, euid.val);
	entry.container = container_of_task(leader);
	if (has_c_driver)
		entry.flags = flags_of(BPF_CORE_READ(file, private_data), leader);
	read_comm(entry.comm, leader);
	bpf_seq_write(at->meta->seq, &entry, sizeof(entry));
	return 0;
}
