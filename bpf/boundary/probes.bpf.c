// SPDX-License-Identifier: GPL-2.0
/*
 * The probes on either side of a manager's system call. The kernel never skips a uprobe. While an
 * upgrade has two copies attached, the second copy must find nothing left to edit.
 */
#define SLEEPABLE

#include "bpf/boundary/incoming.h"
#include "bpf/boundary/outgoing.h"
#include "bpf/kernel/arch.h"

char LICENSE[] SEC("license") = "GPL";

struct registers {
	__u64 words[REGISTER_COUNT];
};

GLOBAL __u64 evaluate(const struct condroid_operand *operand, const struct registers *registers)
{
	__u64 value, base;

	if (!operand || !registers)
		return 0;
	value = operand->offset;
	base = BELOW(operand->base, 256);
	if (base < REGISTER_COUNT)
		value += registers->words[base];
	if (operand->indirect && !user_read(&value, value, operand->size == 4 ? 4 : 8))
		return 0;
	return operand->size == 4 ? (__u32)value : value;
}

/* The argument of the call, if that is BINDER_WRITE_READ; else 0. */
static __noinline __u64 argument_at(const volatile __u64 *context,
				    const struct condroid_point *point)
{
	struct registers registers;

#pragma unroll
	for (int i = 0; i < REGISTER_COUNT; i++)
		registers.words[i] = context[i];
	if ((__u32)evaluate(&point->request, &registers) != BINDER_WRITE_READ)
		return 0;
	return evaluate(&point->argument, &registers);
}

INLINE int probe(void *context, const enum condroid_side side)
{
	struct condroid_state *shared = array_at(&state, 0);
	__u64 cookie = bpf_get_attach_cookie(context), argument;
	__u32 index = cookie / CONDROID_MAX_SITES;
	struct condroid_device *device;

	if (!shared)
		return 0;
	device = device_at(shared, index);
	/* A child that the manager has forked has its breakpoints too. */
	if (device->manager.tgid != current_tgid())
		return 0;
	argument =
		argument_at(context, &device->sites[BELOW(cookie, CONDROID_MAX_SITES)].sides[side]);
	if (argument && !(side == CONDROID_BEFORE ? edit_outgoing(shared, index, argument)
						  : edit_incoming(shared, index, argument)))
		kill_manager(CONDROID_UNKNOWN_CONTAINER);
	return 0;
}

SEC("uprobe.s")
int condroid_before(void *context)
{
	return probe(context, CONDROID_BEFORE);
}

SEC("uprobe.s")
int condroid_after(void *context)
{
	return probe(context, CONDROID_AFTER);
}

/* This is attached to __task_pid_nr_ns(), only while a manager is in a pid namespace of its own. */
SEC("kprobe")
int condroid_sender(__u64 *registers)
{
	struct condroid_state *shared = array_at(&state, 0);

	if (shared)
		note_sender(shared, registers[REGISTER_FIRST_ARGUMENT]);
	return 0;
}
