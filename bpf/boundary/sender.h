/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who sent a request that a manager has read. Nothing is kept for a queued request, so no flood can
 * use up what another sender needs. The record names the process that opened the descriptor;
 * guard.h keeps others from using it.
 */
#pragma once

#include "bpf/kernel/classify.h"

/*
 * A manager in a pid namespace of its own is given pid 0 for every sender outside it. The driver
 * gets that 0 from __task_pid_nr_ns(), so a kprobe there notes the task. A request without one is
 * refused.
 */
static struct sender_note {
	__u64 task;
	__u32 thread;
} sender_notes[CONDROID_DECISIONS];

INLINE struct sender_note *own_note(void)
{
	return &sender_notes[BELOW(current_tid(), CONDROID_DECISIONS)];
}

INLINE void note_sender(const struct condroid_state *shared, __u64 task)
{
	__u32 tgid = current_tgid();

	for (__u32 i = 0; i < CONDROID_MAX_DEVICES; i++)
		if (shared->devices[i].manager.tgid == tgid &&
		    BPF_CORE_READ((struct task_struct *)task, tgid) != tgid)
			*own_note() = (struct sender_note){task, current_tid()};
}

INLINE void forget_sender(void)
{
	struct sender_note *note = own_note();

	if (note->thread == current_tid())
		note->thread = 0;
}

/* Returns the sender's task, or 0. */
GLOBAL __u64 classify_sender(const struct condroid_state *shared,
			     const struct binder_transaction_data *record,
			     struct condroid_classification *classification)
{
	struct sender_note note = *own_note();

	if (!record || !classification)
		return 0;
	/* The driver does not say who sent it, and no method of a manager is one-way. */
	if (record->flags & TF_ONE_WAY)
		return fail_classification(classification, CONDROID_ONE_WAY);
	if (record->sender_pid || note.thread != current_tid())
		return classify_pid(shared, record->sender_pid, classification);
	classify_task(shared, note.task, classification);
	return note.task;
}
