/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who sent a transaction that a manager is receiving. Nothing here allocates per transaction, so
 * no flood can use up what another sender needs.
 */
#pragma once

#include "bpf/kernel/place.h"

/* The driver links a two-way call to its sender, and holds that while it delivers the call. */
static __noinline int place_caller(const struct condroid_state *shared,
				   struct binder_transaction *transaction)
{
	struct binder_proc *proc = transaction->from->proc;

	/* It has died; or it used a descriptor that another process opened, and is not that one. */
	if (!proc || proc->pid != transaction->buffer->pid)
		return -CONDROID_UNKNOWN_SENDER;
	return place_task(shared, proc->tsk, true);
}

/*
 * A one-way call has no such link. No method of a manager is one-way, so all that matters is
 * whether the host sent it: the sender's side marks the place of every such buffer, one way or the
 * other.
 */
INLINE __u64 *host_mark(__u32 device, struct binder_buffer *buffer, __u64 *bit)
{
	struct condroid_host_buffers *marks = array_at(&host_buffers, device);
	__u64 place = buffer_address(buffer) / 8;

	*bit = 1ULL << place % 64;
	return marks ? &marks->bits[BELOW(place / 64, CONDROID_BUFFER_PLACES / 64)] : NULL;
}

INLINE void set_host_mark(__u32 device, struct binder_buffer *buffer, bool from_host)
{
	__u64 bit, *word = host_mark(device, buffer, &bit);

	if (word && from_host)
		__sync_fetch_and_or(word, bit);
	else if (word)
		__sync_fetch_and_and(word, ~bit);
}

INLINE bool has_host_mark(__u32 device, struct binder_buffer *buffer)
{
	__u64 bit, *word = host_mark(device, buffer, &bit);

	return word && *word & bit;
}
