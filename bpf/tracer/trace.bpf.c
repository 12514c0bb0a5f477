// SPDX-License-Identifier: GPL-2.0
/* The tracer. User space loads the programs of one of the three sources, by their names. */
#include "bpf/tracer/from_c_driver.h"
#include "bpf/tracer/from_rust_driver.h"
#include "bpf/tracer/from_syscalls.h"

char LICENSE[] SEC("license") = "GPL";

/* Finds the context of a descriptor. The caller has made sure that it is a binder device. */
SEC("syscall")
int trace_identify(struct trace_device *device)
{
	struct file *file = own_file(device->fd);

	device->context = has_c_driver ? (__u64)context_of(file) : node_of((__u64)file);
	return 0;
}
