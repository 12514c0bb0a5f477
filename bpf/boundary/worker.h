/* SPDX-License-Identifier: GPL-2.0 */
/* What belongs to one thread of a manager: its slots of scratch, and room for us to work in. */
#pragma once

#include "bpf/boundary/user.h"
#include "bpf/rules/parcel.h"

/* The probes write scratch as a map, so the manager's page tables cannot make a write fail. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, CONDROID_MAX_DEVICES);
	__type(key, __u32);
	__type(value, struct condroid_scratch);
} scratch SEC(".maps");

/* This is too large for the stack. Nothing in it outlasts one probe, so it is not pinned. */
struct workspace {
	struct parcel parcel;
	/* An array that is being filtered: see list.h. */
	__u64 read_at;
	__u64 write_at;
	__u64 end;
	__u32 seen;
	__u32 kept;
	struct service_name whole;
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, CONDROID_MAX_DEVICES *CONDROID_MAX_WORKERS);
	__type(key, __u32);
	__type(value, struct workspace);
} workspaces SEC(".maps");

struct thread {
	struct condroid_device *device;
	struct condroid_worker *worker;
	struct workspace *space;
	__u32 index; /* of the device */
	int number;  /* of the worker */
};

INLINE struct condroid_worker *worker_at(struct condroid_device *device, __u32 number)
{
	return &device->workers[BELOW(number, CONDROID_MAX_WORKERS)];
}

INLINE struct workspace *workspace_at(__u32 device, __u32 worker)
{
	return array_at(&workspaces, device * CONDROID_MAX_WORKERS + worker);
}

/* The loader may change the release at any time, so take this once for each request. */
INLINE const struct condroid_protocol *protocol_of(struct condroid_state *shared, __u32 index)
{
	return &shared->protocols[BELOW(device_at(shared, index)->protocol, CONDROID_PROTOCOLS)];
}

/* The current thread's worker, or -1. */
GLOBAL int find_worker(const struct condroid_device *device)
{
	__u32 tid = current_tid();

	for (int i = 0; device && i < CONDROID_MAX_WORKERS && i < device->worker_count; i++)
		if (device->workers[i].tid == tid)
			return i;
	return -1;
}

/* Raises worker_count to `count`. A try fails only if another thread has raised it meanwhile. */
GLOBAL int widen_search(struct condroid_device *device, __u32 count)
{
	for (int i = 0; device && i < CONDROID_MAX_WORKERS; i++) {
		__u32 now = *(volatile __u32 *)&device->worker_count;

		if (now >= count)
			break;
		__sync_val_compare_and_swap(&device->worker_count, now, count);
	}
	return 0;
}

GLOBAL int claim_worker(struct condroid_device *device)
{
	int number = find_worker(device);
	__u32 tid = current_tid();

	for (int i = 0; device && number < 0 && i < CONDROID_MAX_WORKERS; i++)
		if (!__sync_val_compare_and_swap(&device->workers[i].tid, 0, tid))
			number = i;
	widen_search(device, number + 1);
	return number;
}

INLINE void release_worker_if_idle(struct condroid_device *device)
{
	int number = find_worker(device);
	struct condroid_worker *worker = worker_at(device, number);
	__u64 busy = worker->wait;

	for (int i = 0; i <= CONDROID_SCAN_SLOT; i++)
		busy |= worker->buffers[i];
	if (number >= 0 && !busy)
		worker->tid = 0;
}

INLINE bool claim_thread(struct thread *thread, struct condroid_state *shared, __u32 index)
{
	thread->index = index;
	thread->device = device_at(shared, index);
	thread->number = claim_worker(thread->device);
	if (thread->number < 0 || !thread->device->scratch)
		return false;
	thread->worker = worker_at(thread->device, thread->number);
	thread->space = workspace_at(index, thread->number);
	return thread->space;
}

INLINE bool in_scratch(const struct condroid_device *device, __u64 address)
{
	return device->scratch && address - device->scratch < CONDROID_SCRATCH_SIZE;
}

/* The index of the slot at this address, among the slots of all workers. */
INLINE __u64 slot_number(const struct condroid_device *device, __u64 address)
{
	return (address - device->scratch) / CONDROID_SLOT_SIZE;
}

INLINE struct condroid_worker *slot_worker(struct condroid_device *device, __u64 number)
{
	return worker_at(device, number / CONDROID_SLOTS);
}

INLINE __u64 *slot_words(__u32 index, __u32 number)
{
	struct condroid_scratch *area = array_at(&scratch, index);

	return area ? area->slots[BELOW(number, CONDROID_SCRATCH_SLOTS)] : NULL;
}

/* A request's name is kept for its reply in the scan slot, which such a request does not use. */
INLINE struct service_name *kept_name(__u32 index, __u32 worker)
{
	return (struct service_name *)slot_words(index,
						 worker * CONDROID_SLOTS + CONDROID_SCAN_SLOT);
}

GLOBAL int copy_name(struct service_name *to, const struct service_name *from)
{
	if (!to || !from)
		return false;
	for (__u32 i = 0; i < CONDROID_NAME_WORDS && i * 8 < from->length; i++)
		to->text.words[i] = from->text.words[i];
	to->length = from->length;
	return true;
}

/* Copies as much of `size` bytes as a parcel holds. */
INLINE bool parcel_fetch(struct parcel *parcel, __u64 address, __u64 size)
{
	parcel->objects = 0;
	parcel->size = size < PARCEL_MAX_SIZE ? size : PARCEL_MAX_SIZE;
	return user_read(parcel->data, address, BELOW(parcel->size, CONDROID_SLOT_SIZE));
}

/* Writes the first `size` bytes of the data. */
INLINE bool parcel_store(const struct parcel *parcel, __u64 address, __u32 size)
{
	__u64 bounded = BELOW(size - 1, CONDROID_SLOT_SIZE) + 1;

	return user_write(address, parcel->data, bounded);
}

GLOBAL int fill_slot(__u32 index, __u32 number, const struct parcel *parcel, __u32 size)
{
	__u64 *words = slot_words(index, number);

	if (!words || !parcel)
		return false;
	for (__u32 i = 0; i < CONDROID_SLOT_SIZE / 8 && i * 8 < size; i++)
		words[i] = ((const any_u64 *)parcel->data)[i];
	return true;
}

/* Puts the workspace's parcel into one of the thread's slots, and points our record at it. */
INLINE bool parcel_to_slot(const struct thread *thread, __u32 slot,
			   struct binder_transaction_data *record)
{
	__u32 number = thread->number * CONDROID_SLOTS + slot;
	struct parcel *parcel = &thread->space->parcel;

	record->data_size = parcel->size;
	record->data.ptr.buffer = thread->device->scratch + number * CONDROID_SLOT_SIZE;
	record->data.ptr.offsets = record->data.ptr.buffer + parcel_offsets_at(parcel);
	return fill_slot(thread->index, number, parcel, parcel_pack(parcel));
}

/* Writes back the second half of a record: its sizes and pointers. */
INLINE bool store_pointers(__u64 at, const struct binder_transaction_data *record)
{
	const __u32 half = offsetof(struct binder_transaction_data, data_size);

	return user_write(at + half, &record->data_size, sizeof(*record) - half);
}
