/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A container's request, after the driver has delivered it and before the manager sees it. The
 * parcel is in the manager's read-only mapping by now, beyond the sender's reach.
 */
#pragma once

#include "bpf/boundary/scan.h"

#define PING_TRANSACTION B_PACK_CHARS('_', 'P', 'N', 'G')
#define INTERFACE_TRANSACTION B_PACK_CHARS('_', 'N', 'T', 'F')

struct request {
	struct command command;
	__u64 at; /* of the record, in the manager's read buffer */
	__u32 device;
	__u32 client; /* thread id */
	__u16 container;
	__u16 owner;
};

/* Hands the manager the parcel in the workspace in place of the driver's. */
INLINE int redirect(struct thread *thread, struct request *request, __u32 slot)
{
	struct binder_transaction_data *record = &request->command.record;
	__u64 *buffer = &thread->worker->buffers[BELOW(slot, CONDROID_SCAN_SLOT + 1)];
	__u64 original = record->data.ptr.buffer;

	if (*buffer)
		return -CONDROID_NO_SCRATCH;
	if (!parcel_to_slot(thread, slot, record) || !store_pointers(request->at, record))
		return -CONDROID_MEMORY_FAULT;
	*buffer = original;
	return 0;
}

INLINE int rename_request(struct thread *thread, struct request *request, int owner)
{
	int verdict = owner == request->container ? CONDROID_PRIVATE : CONDROID_SHARED;
	__u32 slot = 0;
	int error;

	if (owner < 0)
		return -owner;
	request->owner = owner;
	if (owner == CONDROID_HOST)
		return verdict;

	while (slot < CONDROID_REQUEST_SLOTS - 1 && thread->worker->buffers[slot])
		slot++;
	error = parcel_rename(&thread->space->parcel, owner) ?: redirect(thread, request, slot);
	return error ? -error : verdict;
}

INLINE int fetch_request(struct parcel *parcel, const struct binder_transaction_data *record)
{
	if (record->data_size > PARCEL_MAX_SIZE || record->offsets_size > sizeof(parcel->offsets))
		return -CONDROID_MALFORMED;
	if (!parcel_fetch(parcel, record->data.ptr.buffer, record->data_size))
		return -CONDROID_MEMORY_FAULT;
	parcel->objects = record->offsets_size / 8;
	if (parcel->objects && !user_read(parcel->offsets, record->data.ptr.offsets,
					  BELOW(parcel->objects - 1, PARCEL_MAX_OBJECTS) * 8 + 8))
		return -CONDROID_MEMORY_FAULT;
	return 0;
}

/* The rules of the name space. Returns the verdict; a refusal is left to the caller to write. */
GLOBAL int admit(struct condroid_state *shared, struct request *request)
{
	struct binder_transaction_data *record;
	struct thread thread;
	struct parcel *parcel;
	__u32 rule;
	int error;

	if (!shared || !request)
		return CONDROID_NO_POLICY;
	record = &request->command.record;
	if (record->code == PING_TRANSACTION || record->code == INTERFACE_TRANSACTION)
		return record->offsets_size ? CONDROID_MALFORMED : CONDROID_UNCHANGED;
	if (!claim_thread(&thread, shared, request->device))
		return CONDROID_NO_SCRATCH;

	parcel = &thread.space->parcel;
	error = fetch_request(parcel, record)
			?: parcel_check(parcel, &thread.device->protocol, record->code);
	if (error)
		return -error;

	rule = thread.device->protocol.shapes[BELOW(record->code, CONDROID_CODES)].rule;
	switch (rule) {
	case CONDROID_RULE_OWN:
		return rename_request(&thread, request, request->container);
	case CONDROID_RULE_LOOKUP:
		return rename_request(&thread, request, resolve(&parcel->name, request->container));
	case CONDROID_RULE_MANIFEST:
	case CONDROID_RULE_OPAQUE:
		return CONDROID_UNCHANGED;
	case CONDROID_RULE_LIST_ONE:
		scan_begin(&thread, request->container, request->client);
		error = redirect(&thread, request, CONDROID_SCAN_SLOT);
		if (error)
			return -error;
		thread.worker->scan.request = *record;
		/* fall through */
	case CONDROID_RULE_LIST:
	case CONDROID_RULE_DEBUG_INFO:
		thread.worker->pending = rule;
		thread.worker->container = request->container;
		return CONDROID_FILTERED;
	}
	return CONDROID_UNKNOWN_CODE;
}

/* Needs no scratch and no map. If even this cannot be done, the manager must not go on. */
INLINE void refuse(const struct request *request)
{
	__u32 code = CONDROID_REFUSED_CODE;

	if (!request->at ||
	    !user_write(request->at + offsetof(struct binder_transaction_data, code), &code, 4))
		kill_manager(request->container);
}
