/* SPDX-License-Identifier: GPL-2.0 */
/*
 * onRegistration carries a name and a handle. It is judged by who receives it, under the policy of
 * that moment: a watch that was set up under a share yields nothing once the share is gone.
 */
#pragma once

#include "bpf/boundary/resolve.h"
#include "bpf/boundary/worker.h"
#include "bpf/kernel/place.h"

#define ON_REGISTRATION 1
/* The tree of handles is read without its lock, so a search that fails is begun again. */
#define HANDLE_STEPS 1024

struct handle_search {
	struct binder_proc *manager;
	struct rb_node *node;
	struct binder_ref *found;
	__u32 handle;
};

static long handle_step(__u32 step, struct handle_search *search)
{
	struct binder_proc *manager = search->manager;
	struct rb_node *node = search->node ?: BPF_CORE_READ(manager, refs_by_desc.rb_node);
	struct binder_ref *ref =
		(void *)node - bpf_core_field_offset(struct binder_ref, rb_node_desc);
	__u32 handle = BPF_CORE_READ(ref, data.desc);

	if (node && handle == search->handle) {
		search->found = ref;
		return LOOP_BREAK;
	}
	search->node = search->handle < handle ? BPF_CORE_READ(node, rb_left)
					       : BPF_CORE_READ(node, rb_right);
	return LOOP_CONTINUE;
}

/* The place of the process that one of the manager's handles leads to. */
GLOBAL int place_handle(const struct condroid_state *shared, __u64 manager, __u32 handle)
{
	struct handle_search search = {.manager = (struct binder_proc *)manager, .handle = handle};
	struct binder_ref *ref;

	REPEAT(HANDLE_STEPS, handle_step, &search);
	ref = search.found;
	return place_task_at(shared, (__u64)BPF_CORE_READ(ref, node, proc, tsk));
}

/* Gives the call at `at` the container's name for the service. False if it must not be made. */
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
	protocol = &thread.device->protocol;
	parcel = &thread.space->parcel;
	if (!parcel_fetch(parcel, record->data.ptr.buffer, record->data_size))
		return false;
	/* onClients has the same code, and no name. */
	if (!parcel_has_token(parcel, protocol->token_words, CALLBACK_DESCRIPTOR))
		return true;

	end = parcel_read_name(parcel, protocol->token_words * 4 + DESCRIPTOR_SIZE);
	if (end < 0 || record->data_size != end + protocol->object_size ||
	    record->offsets_size != 8 || !reveal(&parcel->name, container))
		return false;
	parcel->objects = 1;
	parcel->offsets[0] = end;

	/* Into scratch, since the manager still needs its own parcel to release the object. */
	slot = thread.worker->next_callback++;
	if (slot >= CONDROID_CALLBACK_SLOTS || parcel_restore(parcel))
		return false;
	return parcel_to_slot(&thread, CONDROID_FIRST_CALLBACK_SLOT + slot, record) &&
	       store_pointers(at, record);
}
