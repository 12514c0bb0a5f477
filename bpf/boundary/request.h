/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A container's request, after the driver has delivered it and before the manager sees it. The
 * parcel is in the manager's read-only mapping by now, beyond the sender's reach.
 */
#pragma once

#include "bpf/boundary/scan.h"
#include "bpf/boundary/watchers.h"

#define INTERFACE_TRANSACTION B_PACK_CHARS('_', 'N', 'T', 'F')

struct request {
	struct command command;
	__u64 at; /* the address of the record, in the manager's read buffer */
	struct condroid_classification classification;
	__u16 device;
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

INLINE int rename_request(struct thread *thread, struct request *request, __u32 owner)
{
	int verdict =
		owner == request->classification.container ? CONDROID_PRIVATE : CONDROID_SHARED;
	__u32 slot = 0;
	int error;

	if (owner == CONDROID_UNKNOWN_CONTAINER)
		return CONDROID_NO_POLICY;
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

/* Of the methods that seek a name, only those that begin and end a watch take an object. */
INLINE bool is_watch(const struct condroid_method_spec *spec)
{
	return spec->rule == CONDROID_RULE_LOOKUP && spec->objects == 1;
}

/* Records which container a watch's callback belongs to. The driver reuses handles. */
GLOBAL int note_watcher(const struct request *request)
{
	struct flat_binder_object callback;
	binder_size_t offset;

	if (!request || request->command.record.offsets_size < sizeof(offset) ||
	    !user_read(&offset, request->command.record.data.ptr.offsets, sizeof(offset)) ||
	    !user_read(&callback, request->command.record.data.ptr.buffer + offset,
		       sizeof(callback)))
		return false;
	return callback.hdr.type != BINDER_TYPE_HANDLE ||
	       set_watcher(request->device, callback.handle, request->classification.container);
}

/*
 * Only the manager knows whether the host has a service of its own by a name. So the lookup goes to
 * it unchanged, and a lookup of the container's service is prepared in case the first one misses.
 */
GLOBAL int prepare_fallback(struct condroid_state *shared, const struct request *request)
{
	struct binder_transaction_data *record;
	struct thread thread;
	struct parcel *parcel;
	__u32 owner;

	if (!shared || !request || !claim_thread(&thread, shared, request->device))
		return 0;
	parcel = &thread.space->parcel;
	record = &thread.worker->scan.request;
	*record = request->command.record;
	if (fetch_request(parcel, record) ||
	    parcel_check(parcel, protocol_of(shared, request->device), record->code))
		return 0;
	owner = resolve(&parcel->name, CONDROID_TO_HOST);
	if (owner > CONDROID_MAX_ID || parcel_rename(parcel, owner) ||
	    !parcel_to_slot(&thread, CONDROID_SCAN_SLOT, record))
		return 0;
	thread.worker->scan.owner = owner;
	thread.worker->container = CONDROID_HOST;
	thread.worker->wait = CONDROID_WAIT_OWN;
	return 0;
}

INLINE int admit_host(struct condroid_state *shared, const struct request *request)
{
	struct condroid_device *device = device_at(shared, request->device);
	__u32 code = request->command.record.code;
	const struct condroid_method_spec *spec =
		&protocol_of(shared, request->device)->shapes[BELOW(code, CONDROID_CODES)];
	struct policy current;

	if (code >= CONDROID_CODES || spec->rule != CONDROID_RULE_LOOKUP)
		return CONDROID_FROM_HOST;
	if (is_watch(spec))
		note_watcher(request);
	else if (gate_is_open(device) && current_policy(&current) &&
		 current.header->kinds & CONDROID_HAS_HOST_SHARES)
		prepare_fallback(shared, request);
	return CONDROID_FROM_HOST;
}

INLINE int await_reply(struct thread *thread, const struct request *request,
		       enum condroid_wait wait)
{
	thread->worker->wait = wait;
	thread->worker->container = request->classification.container;
	return CONDROID_FILTERED;
}

/* Like await_reply(), for a reply whose handling needs the name in the request. */
GLOBAL int await_with_name(struct condroid_state *shared, const struct request *request,
			   enum condroid_wait wait)
{
	struct thread thread;

	if (!shared || !request || !claim_thread(&thread, shared, request->device) ||
	    !copy_name(kept_name(thread.index, thread.number), &thread.space->parcel.name))
		return CONDROID_NO_SCRATCH;
	thread.worker->scan.owner = request->owner;
	return await_reply(&thread, request, wait);
}

/* Applies the policy to a request and returns the verdict. The caller carries out a refusal. */
GLOBAL int admit(struct condroid_state *shared, struct request *request)
{
	const struct condroid_protocol *protocol;
	struct binder_transaction_data *record;
	const struct condroid_method_spec *spec;
	struct thread thread;
	struct parcel *parcel;
	int error, verdict;

	if (!shared || !request)
		return CONDROID_NO_POLICY;
	record = &request->command.record;
	if (record->code == PING_TRANSACTION || record->code == INTERFACE_TRANSACTION)
		return record->offsets_size || record->data_size > PARCEL_MAX_SIZE
			       ? CONDROID_MALFORMED
			       : CONDROID_UNCHANGED;
	if (!claim_thread(&thread, shared, request->device))
		return CONDROID_NO_SCRATCH;

	protocol = protocol_of(shared, request->device);
	parcel = &thread.space->parcel;
	error = fetch_request(parcel, record) ?: parcel_check(parcel, protocol, record->code);
	if (error)
		return -error;

	spec = &protocol->shapes[BELOW(record->code, CONDROID_CODES)];
	if (is_watch(spec) && !note_watcher(request))
		return CONDROID_NO_SCRATCH;
	switch (spec->rule) {
	case CONDROID_RULE_OWN:
		return rename_request(&thread, request, request->classification.container);
	case CONDROID_RULE_LOOKUP:
	case CONDROID_RULE_MANIFEST:
		verdict = rename_request(&thread, request,
					 resolve(&parcel->name, request->classification.container));
		if (spec->starts && verdict < CONDROID_FIRST_REFUSAL &&
		    request->owner != CONDROID_HOST)
			await_with_name(shared, request, CONDROID_WAIT_SERVICE);
		return verdict;
	case CONDROID_RULE_OPAQUE:
		return CONDROID_UNCHANGED;
	case CONDROID_RULE_INSTANCES:
		return await_with_name(shared, request, CONDROID_WAIT_INSTANCES);
	case CONDROID_RULE_UPDATABLE:
	case CONDROID_RULE_LIST:
		return await_reply(&thread, request, CONDROID_WAIT_LIST);
	case CONDROID_RULE_DEBUG_INFO:
		return await_reply(&thread, request, CONDROID_WAIT_DEBUG_INFO);
	case CONDROID_RULE_LIST_ONE:
		scan_begin(&thread.worker->scan, parcel, protocol,
			   request->classification.container, record->sender_pid);
		error = redirect(&thread, request, CONDROID_SCAN_SLOT);
		if (error)
			return -error;
		thread.worker->scan.request = *record;
		return await_reply(&thread, request, CONDROID_WAIT_NAME);
	}
	return CONDROID_UNKNOWN_CODE;
}

/* A refusal needs no scratch and no map. If even that fails, the manager must not go on. */
INLINE void refuse(const struct request *request)
{
	__u32 code = CONDROID_REFUSED_CODE;

	if (!user_write(request->at + offsetof(struct binder_transaction_data, code), &code, 4))
		kill_manager(request->classification.container);
}
