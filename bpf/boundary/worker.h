/* SPDX-License-Identifier: GPL-2.0 */
/* What belongs to one thread of a manager: its slots of scratch, and room for us to work in. */
#pragma once

#include "bpf/boundary/user.h"
#include "bpf/rules/parcel.h"

/* Too large for the stack. It holds nothing from one hook to the next, so it is not pinned. */
struct workspace {
	struct parcel parcel;
	/* An array that is being filtered: see list.h. */
	__u64 read_at;
	__u64 write_at;
	__u64 end;
	__u32 seen;
	__u32 kept;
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
	int number;
};

INLINE struct condroid_device *device_at(struct condroid_state *shared, __u32 index)
{
	return &shared->devices[BELOW(index, CONDROID_MAX_DEVICES)];
}

INLINE struct condroid_worker *worker_at(struct condroid_device *device, __u32 number)
{
	return &device->workers[BELOW(number, CONDROID_MAX_WORKERS)];
}

INLINE struct workspace *workspace_at(__u32 device, __u32 worker)
{
	return array_at(&workspaces, device * CONDROID_MAX_WORKERS + worker);
}

INLINE __u64 slot_address(const struct condroid_device *device, __u32 worker, __u32 slot)
{
	return device->scratch + (worker * CONDROID_SLOTS + slot) * CONDROID_SLOT_SIZE;
}

/* Workers are claimed in order, and kept. */
GLOBAL int search_workers(struct condroid_device *device, __u32 tid, bool claim)
{
	for (int i = 0; device && i < CONDROID_MAX_WORKERS; i++) {
		__u32 *owner = &device->workers[i].tid;

		if (*owner == tid)
			return i;
		if (!*owner && !claim)
			break;
		if (!*owner && !__sync_val_compare_and_swap(owner, 0, tid))
			return i;
	}
	return -1;
}

/* The current thread's worker, or -1. */
INLINE int find_worker(struct condroid_device *device, bool claim)
{
	__u32 tid = bpf_get_current_pid_tgid();

	return device->workers[0].tid == tid ? 0 : search_workers(device, tid, claim);
}

INLINE bool claim_thread(struct thread *thread, struct condroid_state *shared, __u32 device)
{
	thread->device = device_at(shared, device);
	thread->number = find_worker(thread->device, true);
	if (thread->number < 0 || !thread->device->scratch)
		return false;
	thread->worker = worker_at(thread->device, thread->number);
	thread->space = workspace_at(device, thread->number);
	return thread->space;
}

INLINE bool in_scratch(const struct condroid_device *device, __u64 address)
{
	return device->scratch && address - device->scratch < CONDROID_SCRATCH_SIZE;
}

/* Counted through the whole scratch. */
INLINE __u64 slot_number(const struct condroid_device *device, __u64 address)
{
	return (address - device->scratch) / CONDROID_SLOT_SIZE;
}

INLINE struct condroid_worker *slot_worker(struct condroid_device *device, __u64 number)
{
	return worker_at(device, number / CONDROID_SLOTS);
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

/* Writes the workspace's parcel to a slot, and points our copy of a record at it. */
INLINE bool parcel_to_slot(const struct thread *thread, __u32 number,
			   struct binder_transaction_data *record)
{
	__u64 slot = slot_address(thread->device, thread->number, number);
	struct parcel *parcel = &thread->space->parcel;
	record->data_size = parcel->size;
	record->data.ptr.buffer = slot;
	record->data.ptr.offsets = slot + parcel_offsets_at(parcel);
	return parcel_store(parcel, slot, parcel_pack(parcel));
}

/* Writes back the second half of a record: its sizes and pointers. */
INLINE bool store_pointers(__u64 at, const struct binder_transaction_data *record)
{
	const __u32 half = offsetof(struct binder_transaction_data, data_size);

	return user_write(at + half, &record->data_size, sizeof(*record) - half);
}
