// SPDX-License-Identifier: GPL-2.0
/* Reads the kernel's copy of the first argument of a stopped thread's last system call. */
#include "bpf/kernel/arch.h"

char LICENSE[] SEC("license") = "GPL";

struct bpf_iter__task {
	struct bpf_iter_meta *meta;
	struct task_struct *task;
} __attribute__((preserve_access_index));

SEC("iter/task")
int condroid_saved(struct bpf_iter__task *at)
{
	struct task_struct *task = at->task;
	__u64 argument;

	if (!task)
		return 0;
	argument = syscall_argument_of(task, 0);
	bpf_seq_write(at->meta->seq, &argument, sizeof(argument));
	return 0;
}
