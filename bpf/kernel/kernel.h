/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's fields that the programs read. libbpf finds their offsets at load time (CO-RE).
 * None of them belongs to the binder driver.
 */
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

struct xa_node {
	unsigned char shift;
	void *slots[1];
};

struct xarray {
	void *xa_head;
};

struct idr {
	struct xarray idr_rt;
};

struct pid_namespace {
	struct idr idr;
	struct task_struct *child_reaper;
	struct pid_namespace *parent;
	struct ns_common ns;
};

struct upid {
	int nr;
	struct pid_namespace *ns;
};

struct hlist_node {
	struct hlist_node *next;
};

struct hlist_head {
	struct hlist_node *first;
};

struct pid {
	unsigned int level;
	struct hlist_head tasks[1];
	struct upid numbers[1];
};

struct signal_struct {
	atomic_t live;
};

struct rb_node {
	unsigned long __rb_parent_color; // NOLINT(bugprone-reserved-identifier)
	struct rb_node *rb_right;
	struct rb_node *rb_left;
};

struct rb_root {
	struct rb_node *rb_node;
};

struct rb_root_cached {
	struct rb_root rb_root;
};

struct address_space {
	struct rb_root_cached i_mmap;
};

struct super_block {
	__u32 s_dev;
	unsigned long s_magic;
};

struct inode {
	unsigned short i_mode;
	struct super_block *i_sb;
	__u32 i_rdev;
};

struct cred {
	struct {
		__u32 val;
	} euid;
};

struct file {
	struct inode *f_inode;
	struct address_space *f_mapping;
	const struct cred *f_cred;
	void *private_data;
};

struct fdtable {
	unsigned int max_fds;
	struct file **fd;
};

struct files_struct {
	struct fdtable *fdt;
};

struct vm_area_struct {
	struct mm_struct *vm_mm;
	struct {
		struct rb_node rb;
	} shared;
	struct file *vm_file;
};

struct bpf_iter_meta {
	struct seq_file *seq;
};

struct thread_info {
	__u32 status;
};

struct task_struct {
	struct thread_info thread_info;
	struct mm_struct *mm;
	int exit_state;
	int pid;
	int tgid;
	__u64 start_time;
	__u64 start_boottime;
	struct task_struct *group_leader;
	struct pid *thread_pid;
	struct hlist_node pid_links[1];
	const struct cred *real_cred;
	char comm[16];
	struct signal_struct *signal;
	struct css_set *cgroups;
	struct files_struct *files;
};

#pragma clang attribute pop

INLINE struct task_struct *current_task(void)
{
	return (struct task_struct *)bpf_get_current_task();
}

INLINE __u32 current_tid(void)
{
	return bpf_get_current_pid_tgid();
}

INLINE __u32 current_tgid(void)
{
	return bpf_get_current_pid_tgid() >> 32;
}

/* Returns null if the address is bad. */
INLINE void *read_pointer(const void *address)
{
	void *pointer;

	bpf_probe_read_kernel(&pointer, sizeof(pointer), address);
	return pointer;
}
