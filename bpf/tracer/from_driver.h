/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events from the C driver's tracepoints. One is begun in the sender and kept under its
 * transaction's id. A reply takes it over, and it ends when the driver frees whichever transaction
 * has it last. Parcels are read in the receiver's mapping, where nobody can change them.
 */
#pragma once

#include "bpf/tracer/events.h"

#include <bpf/bpf_tracing.h>

INLINE struct parcel_place place_of(struct binder_buffer *buffer)
{
	return (struct parcel_place){buffer_address(buffer), buffer->data_size,
				     buffer->offsets_size};
}

INLINE void on_send(struct binder_transaction *transaction, __u32 node)
{
	struct binder_proc *target = transaction->to_proc;
	struct trace_service *service;
	struct task_struct *leader;
	struct trace_event *event;
	__u32 container, flags = 0;

	/* By process, not by node: handle 0 is not the only way to a manager. */
	if (target->context->binder_context_mgr_node->proc == target)
		flags = TRACE_REQUEST;
	else if (!options.calls)
		return;
	if (only_context && only_context != (__u64)target->context)
		return;

	leader = BPF_CORE_READ(current_task(), group_leader);
	container = container_of_task(leader);
	if (!wants_sender(reader_pid(leader), container)) {
		if (!options.calls || !(flags & TRACE_REQUEST))
			return;
		flags |= TRACE_HIDDEN;
	}
	if (!(flags & TRACE_REQUEST)) {
		service = bpf_map_lookup_elem(&services, &node);
		if (options.by_name && !(service && may_match(&service->name)))
			return;
		flags |= service ? TRACE_NAMED : 0;
	}

	event = begin(transaction->debug_id, leader, container);
	if (!event)
		return;
	event->context = (__u64)target->context;
	event->tid = reader_pid(current_task());
	event->target_pid = reader_pid(BPF_CORE_READ(target, tsk));
	event->node = flags & TRACE_REQUEST ? 0 : node;
	event->code = transaction->code;
	event->flags = flags | (transaction->flags & TF_ONE_WAY ? TRACE_ONE_WAY : 0);
}

INLINE void hand_over(struct binder_transaction *reply)
{
	__u32 request = reply->to_thread->transaction_stack->debug_id;
	struct trace_event *event = flight_of(request);

	if (!event)
		return;
	take_decision(event);
	event->flags |= TRACE_REPLIED;
	store_flight(reply->debug_id, event);
	bpf_map_delete_elem(&flights, FLIGHT_KEY(request));
}

INLINE int note_object(struct binder_transaction *transaction, struct binder_node *node)
{
	struct trace_event *event = transaction ? flight_of(transaction->debug_id) : NULL;

	if (event && node && !event->node)
		event->node = node->debug_id;
	return 0;
}

/* ---- Hooks ---- */

SEC("tp_btf/binder_transaction")
int BPF_PROG(trace_send, bool reply, struct binder_transaction *transaction,
	     struct binder_node *node)
{
	if (transaction && reply)
		hand_over(transaction);
	else if (transaction && node)
		on_send(transaction, node->debug_id);
	return 0;
}

SEC("tp_btf/binder_transaction_node_to_ref")
int BPF_PROG(trace_export, struct binder_transaction *transaction, struct binder_node *node)
{
	return note_object(transaction, node);
}

SEC("tp_btf/binder_transaction_ref_to_ref")
int BPF_PROG(trace_forward, struct binder_transaction *transaction, struct binder_node *node)
{
	return note_object(transaction, node);
}

SEC("tp_btf/binder_transaction_ref_to_node")
int BPF_PROG(trace_return, struct binder_transaction *transaction, struct binder_node *node)
{
	return note_object(transaction, node);
}

SEC("tp_btf/binder_transaction_received")
int BPF_PROG(trace_receive, struct binder_transaction *transaction)
{
	struct trace_event *event = transaction ? flight_of(transaction->debug_id) : NULL;

	if (!event)
		return 0;
	if (event->flags & TRACE_REPLIED)
		read_reply(event, place_of(transaction->buffer), transaction->flags);
	else
		read_request(event, place_of(transaction->buffer));
	if (event->flags & (TRACE_REPLIED | TRACE_ONE_WAY))
		event->flags |= TRACE_COMPLETE;
	return 0;
}

SEC("tp_btf/binder_txn_latency_free")
int BPF_PROG(trace_free, struct binder_transaction *transaction)
{
	if (transaction)
		finish(transaction->debug_id);
	return 0;
}

/* A one-way call to a frozen process that a newer one replaces does not pass the hook above. */
SEC("tp_btf/binder_transaction_update_buffer_release")
int BPF_PROG(trace_replace, struct binder_buffer *buffer)
{
	if (buffer)
		finish(BPF_CORE_READ_BITFIELD_PROBED(buffer, debug_id));
	return 0;
}
