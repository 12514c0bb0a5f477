/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events from the C driver's tracepoints. An event is begun in the sender, and stored under the
 * debug id of its transaction. When the reply is sent, the event moves to the reply's id. It ends
 * when the driver frees the transaction whose id it has. Parcels are read in the receiver's
 * read-only mapping, where nobody can change them.
 */
#pragma once

#include "bpf/tracer/events.h"

#include <bpf/bpf_tracing.h>

INLINE struct parcel_location parcel_in_buffer(struct binder_buffer *buffer)
{
	return (struct parcel_location){buffer_address(buffer), buffer->data_size,
					buffer->offsets_size};
}

INLINE void on_send(struct binder_transaction *transaction, __u32 node)
{
	struct binder_proc *target = transaction->to_proc;
	/* A manager is recognised by its process, since it can have more nodes than handle 0. */
	bool to_manager = target->context->binder_context_mgr_node->proc == target;

	if (to_manager || options.calls)
		begin_sent(&(struct sent_transaction){
			.context = (__u64)target->context,
			.target = BPF_CORE_READ(target, tsk),
			.id = transaction->debug_id,
			.node = node,
			.code = transaction->code,
			.flags = transaction->flags,
			.to_manager = to_manager,
		});
}

INLINE void move_to_reply(struct binder_transaction *reply)
{
	__u32 request = reply->to_thread->transaction_stack->debug_id;
	struct trace_event *event = pending_event(request);

	if (!event)
		return;
	copy_decision(event);
	event->flags |= TRACE_REPLIED;
	store_pending(reply->debug_id, event);
	bpf_map_delete_elem(&pending, PENDING_KEY(request));
}

INLINE int record_node(struct binder_transaction *transaction, struct binder_node *node)
{
	struct trace_event *event = transaction ? pending_event(transaction->debug_id) : NULL;

	if (event && node && !event->node)
		event->node = node->debug_id;
	return 0;
}

/* ---- Hooks ---- */

SEC("tp_btf/binder_transaction")
int BPF_PROG(trace_c_send, bool reply, struct binder_transaction *transaction,
	     struct binder_node *node)
{
	if (transaction && reply)
		move_to_reply(transaction);
	else if (transaction && node)
		on_send(transaction, node->debug_id);
	return 0;
}

SEC("tp_btf/binder_transaction_node_to_ref")
int BPF_PROG(trace_c_export, struct binder_transaction *transaction, struct binder_node *node)
{
	return record_node(transaction, node);
}

SEC("tp_btf/binder_transaction_ref_to_ref")
int BPF_PROG(trace_c_forward, struct binder_transaction *transaction, struct binder_node *node)
{
	return record_node(transaction, node);
}

SEC("tp_btf/binder_transaction_ref_to_node")
int BPF_PROG(trace_c_return, struct binder_transaction *transaction, struct binder_node *node)
{
	return record_node(transaction, node);
}

SEC("tp_btf/binder_transaction_received")
int BPF_PROG(trace_c_receive, struct binder_transaction *transaction)
{
	struct trace_event *event = transaction ? pending_event(transaction->debug_id) : NULL;

	if (!event)
		return 0;
	if (event->flags & TRACE_REPLIED)
		read_reply(event, parcel_in_buffer(transaction->buffer), transaction->flags);
	else
		read_request(event, parcel_in_buffer(transaction->buffer));
	if (event->flags & (TRACE_REPLIED | TRACE_ONE_WAY))
		event->flags |= TRACE_COMPLETE;
	return 0;
}

SEC("tp_btf/binder_txn_latency_free")
int BPF_PROG(trace_c_free, struct binder_transaction *transaction)
{
	if (transaction)
		finish_event(transaction->debug_id);
	return 0;
}

/* A one-way call to a frozen process that a newer one replaces does not pass the hook above. */
SEC("tp_btf/binder_transaction_update_buffer_release")
int BPF_PROG(trace_c_replace, struct binder_buffer *buffer)
{
	if (buffer)
		finish_event(BPF_CORE_READ_BITFIELD_PROBED(buffer, debug_id));
	return 0;
}
