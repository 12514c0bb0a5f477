/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's fields that the programs read. libbpf finds their offsets at load time (CO-RE). */
#pragma once

#include "bpf/condroid.h"
#include "bpf/rules/portable.h"

#include <bpf/bpf_core_read.h>

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

typedef struct {
	int counter;
} atomic_t;

struct kernfs_node {
	__u64 id;
};

struct cgroup_subsys_state {
	struct cgroup *cgroup;
	struct cgroup_subsys_state *parent;
};

struct cgroup {
	struct cgroup_subsys_state self;
	struct kernfs_node *kn;
};

struct css_set {
	struct cgroup *dfl_cgrp;
};

struct ns_common {
	unsigned int inum;
};

struct pid_namespace {
	struct task_struct *child_reaper;
	struct pid_namespace *parent;
	struct ns_common ns;
};

struct upid {
	int nr;
	struct pid_namespace *ns;
};

struct pid {
	unsigned int level;
	struct upid numbers[1];
};

struct signal_struct {
	atomic_t live;
};

struct file {
	void *private_data;
};

struct fdtable {
	unsigned int max_fds;
	struct file **fd;
};

struct files_struct {
	struct fdtable *fdt;
};

struct task_struct {
	__u64 start_time;
	__u64 start_boottime;
	struct task_struct *group_leader;
	struct pid *thread_pid;
	struct signal_struct *signal;
	struct css_set *cgroups;
	struct files_struct *files;
};

struct rb_node {
	struct rb_node *rb_right;
	struct rb_node *rb_left;
};

struct rb_root {
	struct rb_node *rb_node;
};

/* A real-time kernel has another mutex, without this field. */
struct mutex {
	struct {
		__s64 counter;
	} owner;
};

struct binder_context {
	struct binder_node *binder_context_mgr_node;
	struct mutex context_mgr_node_lock;
};

struct binder_proc {
	struct rb_root refs_by_desc;
	int pid;
	struct task_struct *tsk;
	struct binder_context *context;
};

struct binder_thread {
	struct binder_proc *proc;
	int pid;
};

struct binder_node {
	int debug_id;
	struct binder_proc *proc;
	__u8 txn_security_ctx : 1;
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
	unsigned int async_transaction : 1;
	struct binder_transaction *transaction;
	struct binder_node *target_node;
	unsigned long user_data;
	int pid;
};

/* On older kernels the address is a pointer. */
struct binder_buffer___pointer {
	void *user_data;
};

struct binder_transaction {
	int debug_id;
	struct binder_thread *from;
	struct binder_proc *to_proc;
	unsigned int need_reply : 1;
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

/* From the transaction alone, since following a pointer takes a range check. May miss a reply. */
INLINE bool is_surely_reply(struct binder_transaction *transaction)
{
	return bpf_core_field_exists(transaction->need_reply) &&
	       !BPF_CORE_READ_BITFIELD(transaction, need_reply) &&
	       !(transaction->flags & TF_ONE_WAY);
}

/* A process's number and namespace at one level of nesting. */
INLINE struct upid *pid_at_level(struct pid *pid, __u32 level)
{
	return (void *)pid + bpf_core_field_offset(pid->numbers) +
	       BELOW(level, 64) * bpf_core_type_size(struct upid);
}

INLINE struct pid_namespace *pid_namespace_of(struct pid *pid, __u32 level)
{
	struct upid *upid = pid_at_level(pid, level);

	return BPF_CORE_READ(upid, ns);
}

/* A file that the current process has open. */
INLINE struct file *own_file(__u32 fd)
{
	struct task_struct *task = (struct task_struct *)bpf_get_current_task();
	struct file **files = BPF_CORE_READ(task, files, fdt, fd), *file;

	bpf_probe_read_kernel(&file, sizeof(void *), files + fd);
	return file;
}

INLINE struct binder_context *context_of(struct file *binder)
{
	struct binder_proc *proc = BPF_CORE_READ(binder, private_data);

	return BPF_CORE_READ(proc, context);
}
