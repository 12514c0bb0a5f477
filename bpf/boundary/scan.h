/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The list call of Android 10 and earlier gives the name at one index, and a container's indices
 * count only what it may see. Rather than keep a copy of the manager's list, which could go stale
 * or be flooded, we let the manager walk its own: a reply with the wrong name is withheld, and the
 * manager's next read is answered by us, with the same request for the next index. The caller stays
 * blocked in its one transaction until the right name, or the end, comes up. The states
 * are drawn at enum condroid_wait.
 */
#pragma once

#include "bpf/boundary/resolve.h"
#include "bpf/boundary/worker.h"

/* Ends the walk through a manager that never reports the end of its list. */
#define SCAN_MAX_POSITION (1 << 20)

/* Where a client's last call ended. With a cursor, a whole listing takes linear time. */
struct cursor {
	__u64 anchor;
	__u32 container;
	__u32 priority;
	__u32 index;
	__u32 position;
};

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 512);
	__type(key, __u32);
	__type(value, struct cursor);
} cursors SEC(".maps");

INLINE void scan_rewind(struct condroid_scan *scan)
{
	scan->anchor = 0;
	scan->position = 0;
	scan->skip = scan->index;
}

/* Chooses where to start for the request in the workspace, and puts that index into it. */
GLOBAL int scan_begin(struct condroid_scan *scan, struct parcel *parcel,
		      const struct condroid_protocol *protocol, __u32 container, __u32 client)
{
	struct cursor *cursor = bpf_map_lookup_elem(&cursors, &client);
	__u32 at;

	if (!scan || !parcel || !protocol)
		return 0;
	scan->position_at = at = protocol->token_words * 4 + DESCRIPTOR_SIZE;
	scan->client = client;
	scan->index = PARCEL_AT(any_u32, parcel, at);
	scan->priority = parcel->size > at + 4 ? PARCEL_AT(any_u32, parcel, at + 4) : 0;
	scan_rewind(scan);

	/* Services added since have pushed the last name further down: go on from behind it. */
	if (cursor && cursor->container == container && cursor->priority == scan->priority &&
	    scan->index && cursor->index == scan->index - 1) {
		scan->anchor = cursor->anchor;
		scan->position = cursor->position;
		scan->skip = 0;
	}
	PARCEL_AT(any_u32, parcel, at) = scan->position;
	return 0;
}

enum scan_step {
	SCAN_ANSWER,
	SCAN_AGAIN,
	SCAN_FAILED,
};

/* Checks a reply. If it is the answer, strips its suffix in place and sets the record's size. */
GLOBAL int scan_reply(struct condroid_worker *worker, struct parcel *parcel,
		      struct binder_transaction_data *record)
{
	struct condroid_scan *scan;
	struct cursor cursor;
	__u32 client;

	if (!worker || !parcel || !record || record->offsets_size)
		return SCAN_FAILED;
	scan = &worker->scan;
	if (record->flags & TF_STATUS_CODE) {
		if (!scan->anchor)
			return SCAN_ANSWER;
		scan_rewind(scan);
		return SCAN_AGAIN;
	}

	cursor = (struct cursor){0, worker->container, scan->priority, scan->index, scan->position};
	if (++scan->position > SCAN_MAX_POSITION ||
	    !parcel_fetch(parcel, record->data.ptr.buffer, record->data_size))
		return SCAN_FAILED;
	/* No container could look up a name that does not parse. */
	if (parcel_read_name(parcel, 0) != record->data_size)
		return SCAN_AGAIN;

	cursor.anchor = text_hash(&parcel->name.text, parcel->name.length, 0) | 1;
	if (scan->anchor) {
		if (scan->anchor == cursor.anchor)
			scan->anchor = 0;
		return SCAN_AGAIN;
	}
	if (!visible_name(&parcel->name, worker->container))
		return SCAN_AGAIN;
	if (scan->skip) {
		scan->skip--;
		return SCAN_AGAIN;
	}

	if (parcel_restore(parcel) || !parcel_store(parcel, record->data.ptr.buffer, parcel->size))
		return SCAN_FAILED;
	record->data_size = parcel->size;
	client = scan->client;
	bpf_map_update_elem(&cursors, &client, &cursor, BPF_ANY);
	return SCAN_ANSWER;
}

/* Answers the read half of the ioctl at `argument` with the next request, as the driver would. */
GLOBAL int scan_ask_again(struct condroid_worker *worker, __u32 index, __u32 slot, __u64 argument)
{
	__u64 *request = slot_words(index, slot), at;
	/* The reply that was held back is confirmed, as libbinder waits for that. */
	__u32 numbers[] = {BR_TRANSACTION_COMPLETE, BR_TRANSACTION};
	struct binder_write_read io;
	struct condroid_scan *scan;

	if (!worker || !request || !user_read(&io, argument, sizeof(io)))
		return false;
	if (!io.read_size)
		return true;
	if (io.read_consumed + 4 + COMMAND_SIZE > io.read_size)
		return false;

	scan = &worker->scan;
	if (worker->container == CONDROID_HOST) {
		worker->wait = CONDROID_WAIT_OTHER;
	} else {
		((any_u32 *)request)[BELOW(scan->position_at / 4, CONDROID_SLOT_SIZE / 4)] =
			scan->position;
		worker->wait = CONDROID_WAIT_NAME;
	}
	at = io.read_buffer + io.read_consumed;
	io.read_size = 0;
	io.read_consumed += 4 + COMMAND_SIZE;
	return user_write(at, numbers, sizeof(numbers)) &&
	       user_write(at + sizeof(numbers), &scan->request, sizeof(scan->request)) &&
	       user_write(argument, &io, sizeof(io));
}
