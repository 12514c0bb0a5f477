/* SPDX-License-Identifier: GPL-2.0 */
/* How an event is begun, filled in and written to the ring buffer, whichever hooks it comes from.
 */
#pragma once

#include "bpf/rules/parcel.h"
#include "bpf/tracer/observer.h"

const volatile struct trace_options options;
/* The device to watch, or 0 for all. It is not a constant, since only a loaded program finds it. */
__u64 only_context;
__u64 lost;

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
} events SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, TRACE_MAX_PENDING);
	__type(key, __u32);
	__type(value, struct trace_event);
} pending SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, TRACE_MAX_SERVICES);
	__type(key, __u32);
	__type(value, struct trace_service);
} services SEC(".maps");

/* New events are copied from this, because classifying a sender leaves too little stack for one. */
static const struct trace_event blank_event;

/* The key is the low bits of a transaction's debug id, which are all that a binder_buffer has. */
#define PENDING_KEY(transaction) (&(__u32){(transaction) % (1U << 26)})

INLINE struct trace_event *pending_event(__u32 transaction)
{
	return bpf_map_lookup_elem(&pending, PENDING_KEY(transaction));
}

INLINE bool store_pending(__u32 transaction, const struct trace_event *event)
{
	if (!bpf_map_update_elem(&pending, PENDING_KEY(transaction), event, BPF_ANY))
		return true;
	__sync_fetch_and_add(&lost, 1);
	return false;
}

/* ---- Filters ---- */

INLINE bool wants_sender(__u32 pid, __u32 container)
{
	__u64 bit = container;

	OPAQUE(bit);
	return bit <= CONDROID_UNKNOWN_CONTAINER && options.containers[bit / 64] >> bit % 64 & 1 &&
	       pid != options.own_pid && (!options.pid || pid == options.pid);
}

/* A name that is shorter than the prefix may match too, once it has its container's suffix. */
GLOBAL int may_match(const struct trace_text *name)
{
	for (__u32 i = 0; name && i < options.prefix_length && i < name->length; i++)
		if (name->units[BELOW(i, TRACE_UNITS)] != options.prefix[BELOW(i, TRACE_UNITS)])
			return false;
	return true;
}

INLINE bool succeeded(const struct trace_event *event)
{
	return (event->flags & (TRACE_COMPLETE | TRACE_STATUS)) == TRACE_COMPLETE &&
	       (event->reply_word >= 0 || event->reply_word < TRACE_LAST_EXCEPTION) &&
	       (event->verdict < CONDROID_FIRST_REFUSAL || event->verdict == TRACE_NO_VERDICT);
}

/* Only user space knows whether a request that brought no object was a lookup. */
INLINE bool wants_outcome(const struct trace_event *event)
{
	if (event->flags & TRACE_HIDDEN || (options.failed && succeeded(event) && event->node))
		return false;
	if (options.by_name && event->flags & TRACE_REQUEST)
		return event->flags & TRACE_HAS_TEXT && may_match(&event->text);
	return true;
}

/* ---- Parcels ---- */

/* Copies the start of the String16 at `address`, if all of it lies within `room` bytes. */
INLINE bool read_text(struct trace_text *text, __u64 address, __u32 room)
{
	__u32 length;
	__u64 size;

	if (!user_peek(&length, address, 4) || length > room || string_size(length) > room)
		return false;
	size = length < TRACE_UNITS ? length * 2 : sizeof(text->units);
	OPAQUE(size);
	if (size > sizeof(text->units) || !user_peek(text->units, address + 4, size))
		return false;
	text->length = length;
	return true;
}

/*
 * Returns the offset of the interface descriptor, or 0. It is the first word that could be a
 * length: none of the one to three words that precede it is so small.
 */
INLINE __u32 find_descriptor(__u64 address, __u32 size, __u32 *length)
{
	__u32 words[4];

	if (size < sizeof(words) || !user_peek(words, address, sizeof(words)))
		return 0;
#pragma unroll
	for (__u32 i = 1; i < 4; i++) {
		*length = words[i];
		if (*length && *length < 2 * TRACE_UNITS)
			return i * 4;
	}
	return 0;
}

/* Where a parcel lies in the current process. */
struct parcel_location {
	__u64 address;
	__u32 size;
	__u32 offsets_size;
};

INLINE void read_request(struct trace_event *event, struct parcel_location parcel)
{
	const __u32 object_size = sizeof(struct flat_binder_object);
	__u32 length = 0, token, at, node = event->node;
	__u64 address = parcel.address;

	event->buffer = address;
	event->size = parcel.size;
	at = token = find_descriptor(address, event->size, &length);
	if (event->flags & TRACE_REQUEST) {
		event->node = 0;
		at += string_size(length);
	}
	if (!token || at >= event->size || !read_text(&event->text, address + at, event->size - at))
		return;
	event->flags |= TRACE_HAS_TEXT;

	/* In every release only an add has words after its one object and its stability word. */
	at += string_size(event->text.length) + object_size + (token == 12 ? 4 : 0);
	if (parcel.offsets_size == 8 && at < event->size)
		event->node = node;
}

INLINE void read_reply(struct trace_event *event, struct parcel_location parcel, __u32 flags)
{
	event->reply_size = parcel.size;
	if (event->reply_size >= 4)
		user_peek(&event->reply_word, parcel.address, 4);
	if (flags & TF_STATUS_CODE)
		event->flags |= TRACE_STATUS;
}

/* ---- Events ---- */

/* Copies the boundary's verdict. This must run in the manager's thread, as it replies. */
INLINE void copy_decision(struct trace_event *event)
{
	struct condroid_state *shared = array_at(&state, 0);
	struct condroid_decision *decision;

	if (!shared || !(event->flags & TRACE_REQUEST))
		return;
	decision = own_decision(shared);
	if (decision->thread == current_tid() && decision->buffer == event->buffer) {
		event->owner = decision->owner;
		event->verdict = decision->verdict;
		event->release = decision->release;
	}
}

/* A node keeps its first name, or anyone could relabel a service by adding it under another. */
GLOBAL int learn_name(const struct trace_event *event)
{
	struct trace_service service;
	__u32 node = event ? event->node : 0;

	if (!event || !node || !succeeded(event) || bpf_map_lookup_elem(&services, &node))
		return 0;
	service.owner = event->owner;
	service.name = event->text;
	return bpf_map_update_elem(&services, &node, &service, BPF_NOEXIST);
}

INLINE void emit(struct trace_event *event)
{
	const __u32 batch = options.ring_size / TRACE_WAKEUPS_PER_RING, ring_header = 8;
	__u64 size = offsetof(struct trace_event, text.units) + event->text.length * 2ULL;
	__u64 waiting = bpf_ringbuf_query(&events, BPF_RB_AVAIL_DATA);
	bool wake;

	OPAQUE(size);
	if (size > sizeof(*event))
		size = sizeof(*event);
	wake = waiting % batch + ring_header + size + 7 >= batch;
	if (bpf_ringbuf_output(&events, event, size, wake ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP))
		__sync_fetch_and_add(&lost, 1);
}

INLINE void finish_event(__u32 transaction)
{
	struct trace_event *event = pending_event(transaction);

	if (!event)
		return;
	event->latency = bpf_ktime_get_ns() - event->start;
	if (options.calls && event->flags & TRACE_REQUEST && event->flags & TRACE_HAS_TEXT)
		learn_name(event);
	if (wants_outcome(event))
		emit(event);
	bpf_map_delete_elem(&pending, PENDING_KEY(transaction));
}

/* Returns a new event in the map `pending`, or null if that map is full. */
INLINE struct trace_event *begin_event(__u32 key, struct task_struct *leader, __u32 container)
{
	struct trace_event *event = store_pending(key, &blank_event) ? pending_event(key) : NULL;

	if (!event)
		return NULL;
	event->pid = event->tid = reader_pid(leader);
	event->container = container;
	event->verdict = TRACE_NO_VERDICT;
	read_comm(event->comm, leader);
	event->start = bpf_ktime_get_ns();
	return event;
}
