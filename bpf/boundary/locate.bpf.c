// SPDX-License-Identifier: GPL-2.0
/* Finds a device's manager, which is the process that reads the loader's ping. */
#include "bpf/kernel/file.h"
#include "bpf/kernel/process.h"
#include "bpf/kernel/stream.h"

char LICENSE[] SEC("license") = "GPL";

struct condroid_location location;

SEC("raw_tp/sys_exit")
int condroid_locate(void *context)
{
	struct command command = {};
	struct span span;
	__u64 nonce;

	if ((__u32)syscall_argument(1) != BINDER_WRITE_READ ||
	    !user_read(&command.ioctl, syscall_argument(2), sizeof(command.ioctl)))
		return 0;
	span = received_by(&command.ioctl);
	if (!next_request(&span, &command) || command.record.code != PING_TRANSACTION ||
	    !user_read(&nonce, command.record.data.ptr.buffer, sizeof(nonce)) ||
	    nonce != location.nonce || location.found)
		return 0;

	note_current(&location.receiver, (__u64)BPF_CORE_READ((struct file *)ioctl_file(), f_cred));
	location.pid = pid_seen_from(location.receiver.task, location.viewer);
	location.found = true;
	return 0;
}
