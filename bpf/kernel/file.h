/* SPDX-License-Identifier: GPL-2.0 */
/* Binder descriptors, as the file layer sees them. */
#pragma once

#include "bpf/kernel/arch.h"

#include <linux/magic.h>
#include <linux/stat.h>

/* The Rust driver's binderfs has a magic number of its own, which no header exports. */
#define RUST_BINDERFS_SUPER_MAGIC 0x6c6f6f71

/* A file that the current process has open, or null. */
INLINE struct file *own_file(__u32 fd)
{
	struct fdtable *table = BPF_CORE_READ(current_task(), files, fdt);

	return fd < BPF_CORE_READ(table, max_fds) ? read_pointer(BPF_CORE_READ(table, fd) + fd)
						  : NULL;
}

/* The file of the current ioctl, unless another thread has replaced the descriptor since. */
GLOBAL __u64 ioctl_file(void)
{
	return (__u64)own_file(syscall_argument(0));
}

/*
 * The identity of a character device: its number, and its binderfs if it is in one, since the next
 * device of any binderfs gets the number of one that was removed. 0 for other files.
 */
GLOBAL __u64 node_of(__u64 file)
{
	struct inode *inode = BPF_CORE_READ((struct file *)file, f_inode);
	struct super_block *filesystem = BPF_CORE_READ(inode, i_sb);
	__u64 node = BPF_CORE_READ(inode, i_rdev);
	unsigned long magic = BPF_CORE_READ(filesystem, s_magic);

	if (!S_ISCHR(BPF_CORE_READ(inode, i_mode)))
		return 0;
	if (magic == BINDERFS_SUPER_MAGIC || magic == RUST_BINDERFS_SUPER_MAGIC)
		node |= (__u64)BPF_CORE_READ(filesystem, s_dev) << 32;
	return node;
}
