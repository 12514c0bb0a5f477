/* SPDX-License-Identifier: GPL-2.0 */
/* How an event is begun, filled in and written to the ring buffer, whichever hooks it comes from.
 */
#pragma once

#include "bpf/tracer/observer.h"
#include "bpf/tracer/parcels.h"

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
	for (__u32 i = 0; name && i < options.prefix_length && i < name->length; i++) {
		__u64 at = BELOW(i, TRACE_UNITS);

		if ((name->is_narrow ? name->bytes[at] : name->units[at]) != options.prefix[at])
			return false;
	}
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

/* Whether `node` is a service that a request has added or found under the name in `text`. */
INLINE bool names_node(const struct trace_event *event)
{
	return options.calls && event->flags & TRACE_REQUEST && event->flags & TRACE_HAS_TEXT &&
	       event->token != TRACE_TOKEN_HIDL && event->node && succeeded(event);
}

/* A node keeps its first name, or anyone could relabel a service by adding it under another. */
GLOBAL int learn_name(const struct trace_event *event)
{
	struct trace_service service;
	__u32 node = event ? event->node : 0;

	if (!event || bpf_map_lookup_elem(&services, &node))
		return 0;
	service.owner = event->owner;
	service.name = event->text;
	return bpf_map_update_elem(&services, &node, &service, BPF_NOEXIST);
}

INLINE void emit(struct trace_event *event)
{
	const __u32 batch = options.ring_size / TRACE_WAKEUPS_PER_RING, ring_header = 8;
	__u64 size = offsetof(struct trace_event, text.units) +
		     event->text.length * (event->text.is_narrow ? 1ULL : 2ULL);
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
	/* Only the C driver says which node a parcel carries. */
	if (has_c_driver && names_node(event))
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

/* What a driver's tracepoint says about a transaction that the current thread is sending. */
struct sent_transaction {
	__u64 context;
	struct task_struct *target;
	__u32 id;
	__u32 node;
	__u32 code;
	__u32 flags;
	bool to_manager;
};

/* Begins its event, or returns null if the filters leave it out. */
INLINE struct trace_event *begin_sent(const struct sent_transaction *sent)
{
	struct task_struct *leader = BPF_CORE_READ(current_task(), group_leader);
	__u32 flags = sent->to_manager ? TRACE_REQUEST : 0, node = sent->node, container;
	struct trace_service *service;
	struct trace_event *event;

	if (only_context && only_context != sent->context)
		return NULL;
	container = container_of_task(leader);
	if (!wants_sender(reader_pid(leader), container)) {
		if (!options.calls || !sent->to_manager)
			return NULL;
		flags |= TRACE_HIDDEN;
	}
	if (!sent->to_manager) {
		service = bpf_map_lookup_elem(&services, &node);
		if (options.by_name && !(service && may_match(&service->name)))
			return NULL;
		flags |= service ? TRACE_NAMED : 0;
	}

	event = begin_event(sent->id, leader, container);
	if (!event)
		return NULL;
	event->context = sent->context;
	event->tid = reader_pid(current_task());
	event->target_pid = reader_pid(sent->target);
	event->node = sent->to_manager ? 0 : node;
	event->code = sent->code;
	event->flags = flags | (sent->flags & TF_ONE_WAY ? TRACE_ONE_WAY : 0);
	return event;
}
