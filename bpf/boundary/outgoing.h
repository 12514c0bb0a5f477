/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The commands that a manager is about to hand the driver. Each edit leaves a command that needs no
 * further one, since the same buffer is seen twice during an upgrade or when a write is resumed.
 */
#pragma once

#include "bpf/boundary/callback.h"
#include "bpf/boundary/list.h"
#include "bpf/boundary/miss.h"
#include "bpf/boundary/scan.h"
#include "bpf/boundary/sender.h"

struct outgoing {
	struct command command;
	struct span span;
	__u64 reply_at; /* the address of the first reply, which answers the request last read */
	struct condroid_state *shared;
	__u32 device;
};

/* Overwrites a command with ones that do nothing to a thread that serves calls. */
INLINE bool cancel_command(struct command *command, __u64 at, const __u32 size)
{
	any_u32 *words = &command->number;

	for (__u32 i = 0; i < size / 4; i++)
		words[i] = BC_ENTER_LOOPER;
	return user_write(at, words, size);
}

/* Puts the address of the driver's buffer back into a BC_FREE_BUFFER that names a slot. */
GLOBAL int on_free(struct condroid_device *device, struct command *command, __u64 at)
{
	__u64 slot, *buffer;

	if (!device || !command)
		return false;
	slot = slot_number(device, command->pointer);
	if (!in_scratch(device, command->pointer) || slot % CONDROID_SLOTS > CONDROID_SCAN_SLOT)
		return true;
	buffer = &slot_worker(device, slot)
			  ->buffers[BELOW(slot % CONDROID_SLOTS, CONDROID_SCAN_SLOT + 1)];
	/* A scan's further requests have no buffer. */
	if (!*buffer)
		return cancel_command(command, at, 4 + sizeof(*buffer));
	if (!user_write(at + 4, buffer, sizeof(*buffer)))
		return false;
	if (device->self_test_tgid)
		device->self_test_steps |= CONDROID_SELF_TEST_FREED;
	*buffer = 0;
	return true;
}

/* Turns a reply into a bare error status, in the manager's own parcel or else an empty one. */
INLINE bool block_reply(struct binder_transaction_data *record, __u64 at, __u32 container)
{
	__s32 status = -1;

	count(container, CONDROID_REPLY_BLOCKED);
	record->flags |= TF_STATUS_CODE;
	record->offsets_size = 0;
	record->data_size =
		record->data_size >= 4 && user_write(record->data.ptr.buffer, &status, 4) ? 4 : 0;
	return user_write(at, record, sizeof(*record));
}

INLINE bool finds_nothing(const struct command *reply)
{
	return reply->number == BC_REPLY && !reply->record.offsets_size &&
	       !(reply->record.flags & TF_STATUS_CODE);
}

GLOBAL int on_reply(struct condroid_worker *worker, struct workspace *space,
		    struct command *command, __u64 at, const struct service_name *asked)
{
	struct binder_transaction_data *record;
	bool fit;

	if (!worker || !space || !command || !read_command(command, at, at + COMMAND_SIZE))
		return false;
	record = &command->record;

	if (worker->wait == CONDROID_WAIT_SERVICE) {
		if (finds_nothing(command))
			report_miss(worker, asked);
		worker->wait = CONDROID_WAIT_NOTHING;
		return true;
	}
	if (worker->container == CONDROID_HOST) {
		bool missed = worker->wait == CONDROID_WAIT_OWN && finds_nothing(command);

		worker->wait = missed ? CONDROID_WAIT_READ : CONDROID_WAIT_NOTHING;
		return !missed || cancel_command(command, at, COMMAND_SIZE);
	}
	if (worker->wait == CONDROID_WAIT_NAME) {
		int step = scan_reply(worker, &space->parcel, record);

		if (step == SCAN_AGAIN && command->number == BC_REPLY) {
			worker->wait = CONDROID_WAIT_READ;
			return cancel_command(command, at, COMMAND_SIZE);
		}
		fit = step == SCAN_ANSWER;
	} else {
		fit = filter_list(worker, space, record, asked);
	}
	worker->wait = CONDROID_WAIT_NOTHING;
	return (fit && store_pointers(at + 4, record)) ||
	       block_reply(record, at + 4, worker->container);
}

INLINE bool on_call(struct condroid_state *shared, __u32 index,
		    struct binder_transaction_data *record, __u64 at)
{
	struct condroid_device *device = device_at(shared, index);
	__u32 watcher;

	if (record->code != ON_REGISTRATION || index >= shared->device_count)
		return true;
	/* This call was edited already. Later calls must not reuse its slot. */
	if (in_scratch(device, record->data.ptr.buffer)) {
		__u64 slot = slot_number(device, record->data.ptr.buffer);

		slot_worker(device, slot)->next_callback =
			slot % CONDROID_SLOTS - CONDROID_FIRST_CALLBACK_SLOT + 1;
		return true;
	}
	watcher = watcher_of(index, record->target.handle);
	if (watcher == CONDROID_HOST || (watcher != CONDROID_UNKNOWN_CONTAINER &&
					 restore_callback(shared, index, watcher, record, at)))
		return true;

	/* The manager waits for BR_TRANSACTION_COMPLETE, so the call is emptied and not removed. */
	count(watcher, CONDROID_CALLBACK_DROPPED);
	record->code = CONDROID_REFUSED_CODE;
	record->data_size = 0;
	record->offsets_size = 0;
	return user_write(at, record, sizeof(*record));
}

/* Stops short of the end if the manager's memory could not be read or written. */
static long command_step(__u32 index, struct outgoing *out)
{
	const __u32 free_size = 4 + sizeof(out->command.pointer);
	__u32 size = read_command(&out->command, out->span.at, out->span.end);

	if (!size || size > out->span.end - out->span.at)
		return LOOP_BREAK;
	switch (out->command.number) {
	case BC_FREE_BUFFER:
		if (!on_free(device_at(out->shared, out->device), &out->command, out->span.at))
			return LOOP_BREAK;
		/* The usual write has a reply next, whose number has been read already. */
		if (out->span.end - out->span.at < free_size + COMMAND_SIZE ||
		    out->command.next != BC_REPLY)
			break;
		out->span.at += free_size;
		size = COMMAND_SIZE;
		/* fall through */
	case BC_REPLY:
	case BC_REPLY_SG:
		out->reply_at = out->reply_at ?: out->span.at;
		break;
	case BC_TRANSACTION:
	case BC_TRANSACTION_SG:
		if (!on_call(out->shared, out->device, &out->command.record, out->span.at + 4))
			return LOOP_BREAK;
		break;
	}
	out->span.at += size;
	return out->span.at < out->span.end ? LOOP_CONTINUE : LOOP_BREAK;
}

/* Runs before a manager's BINDER_WRITE_READ. Returns false if a necessary edit has failed. */
INLINE bool edit_outgoing(struct condroid_state *shared, __u32 index, __u64 argument)
{
	struct outgoing out = {.shared = shared, .device = index};
	struct condroid_decision *decision = own_decision(shared);
	struct condroid_device *device = device_at(shared, index);
	struct condroid_worker *worker;
	int number;

	forget_sender();
	if (decision->thread == current_tid())
		decision->fresh = false;

	if (!user_read(&out.command.ioctl, argument, sizeof(out.command.ioctl)))
		return false;
	out.span = sent_by(&out.command.ioctl);
	if (out.span.at < out.span.end)
		REPEAT(MAX_COMMANDS, command_step, &out);
	if (out.span.at < out.span.end)
		return false;

	number = find_worker(device);
	if (number < 0)
		return true;
	worker = worker_at(device, number);
	worker->next_callback = 0;
	if (worker->wait != CONDROID_WAIT_NOTHING && out.reply_at &&
	    !on_reply(worker, workspace_at(index, number), &out.command, out.reply_at,
		      kept_name(index, number)))
		return false;
	if (worker->wait == CONDROID_WAIT_READ && worker->container == CONDROID_HOST &&
	    decision->thread == current_tid())
		decision->owner = worker->scan.owner;
	return worker->wait != CONDROID_WAIT_READ ||
	       scan_ask_again(worker, index, number * CONDROID_SLOTS + CONDROID_SCAN_SLOT,
			      argument);
}
