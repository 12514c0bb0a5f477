/* SPDX-License-Identifier: GPL-2.0 */
/*
 * onRegistration carries a name and a handle. It is checked against the current policy for the
 * container that asked for it, so a watch that was set up under a share ends with the share.
 */
#pragma once

#include "bpf/boundary/resolve.h"
#include "bpf/boundary/watchers.h"
#include "bpf/boundary/worker.h"

#define ON_REGISTRATION 1

/* Puts the plain name into the call at `at`. Returns false if the call must not be made. */
GLOBAL int restore_callback(struct condroid_state *shared, __u32 device, __u32 container,
			    struct binder_transaction_data *record, __u64 at)
{
	const struct condroid_protocol *protocol;
	struct thread thread;
	struct parcel *parcel;
	__u32 slot;
	int end;

	if (!shared || !record || !claim_thread(&thread, shared, device))
		return false;
	protocol = protocol_of(shared, device);
	parcel = &thread.space->parcel;
	if (!parcel_fetch(parcel, record->data.ptr.buffer, record->data_size))
		return false;
	/* onClients has the same code, and no name. */
	if (!parcel_has_token(parcel, protocol->token_words, CALLBACK_DESCRIPTOR))
		return true;

	end = parcel_read_name(parcel, protocol->token_words * 4 + DESCRIPTOR_SIZE);
	if (end < 0 || record->data_size != end + protocol->object_size ||
	    record->offsets_size != 8 || !visible_name(&parcel->name, container))
		return false;
	parcel->objects = 1;
	parcel->offsets[0] = end;

	/* The copy goes to scratch, as the manager needs its own parcel to release the object. */
	slot = thread.worker->next_callback++;
	if (slot >= CONDROID_CALLBACK_SLOTS || parcel_restore(parcel))
		return false;
	return parcel_to_slot(&thread, CONDROID_FIRST_CALLBACK_SLOT + slot, record) &&
	       store_pointers(at, record);
}
