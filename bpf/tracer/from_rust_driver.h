/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events from the Rust driver's tracepoints. They tell less than the C driver's: a reply does not
 * say which call it answers, nothing says that a transaction was freed, and a transaction does not
 * lead to its parcel. So these programs keep each thread's stack of calls, end an event when its
 * thread gets a reply or an error, and find a parcel in the record that its receiver was given.
 */
#pragma once

#include "bpf/kernel/rust_driver.h"
#include "bpf/tracer/events.h"

/* Of calls that are nested deeper in one thread, the outermost stay pending. A power of two. */
#define MAX_NESTED_CALLS 16
/* The objects of an add in which its service may be. HIDL puts two for the name before it. */
#define MAX_ADD_OBJECTS 3

/* A transaction is known here by the low bits of its debug id, with a bit that makes it not 0. */
#define TRACED (1U << 31)
#define UNTRACED 1U

/* BR_TRANSACTION_PENDING_FROZEN, which the headers of Linux 6.1 lack. */
#define TRANSACTION_PENDING_FROZEN _IO('r', 20)

struct thread_state {
	/* The transaction that the next error is about, or 0 if that is the innermost call. */
	__u32 sending;
	__u32 depth;
	__u32 calls[MAX_NESTED_CALLS];
};

/* By thread id, for as long as a thread waits for the outcome of a traced transaction. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, TRACE_MAX_PENDING);
	__type(key, __u32);
	__type(value, struct thread_state);
} threads SEC(".maps");

/* The driver's processes that own a node at address 0, as a context manager does. */
struct manager_key {
	__u64 process;
	__u64 start_time;
};

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, TRACE_MAX_SERVICES);
	__type(key, struct manager_key);
	__type(value, bool);
} managers SEC(".maps");

/* An add tells the address of an object in its owner. Only a call tells which node that is. */
struct object_key {
	__u64 tgid;
	__u64 address;
};

struct added_service {
	/* Debug ids only grow, so a node with a higher one is another object at that address. */
	__u64 reply_id;
	struct trace_service service;
};

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, TRACE_MAX_SERVICES);
	__type(key, struct object_key);
	__type(value, struct added_service);
} added SEC(".maps");

/* ---- Threads ---- */

INLINE struct thread_state *thread_with_id(__u32 tid)
{
	return bpf_map_lookup_elem(&threads, &tid);
}

INLINE struct thread_state *create_thread(void)
{
	static const struct thread_state idle;

	bpf_map_update_elem(&threads, &(__u32){current_tid()}, &idle, BPF_NOEXIST);
	return thread_with_id(current_tid());
}

INLINE void remove_if_idle(const struct thread_state *thread)
{
	if (!thread->depth && !thread->sending)
		bpf_map_delete_elem(&threads, &(__u32){current_tid()});
}

INLINE __u32 innermost_call(const struct thread_state *thread)
{
	return thread->depth ? thread->calls[BELOW(thread->depth - 1, MAX_NESTED_CALLS)] : UNTRACED;
}

INLINE __u32 pop_call(struct thread_state *thread)
{
	__u32 call = innermost_call(thread);

	thread->depth -= thread->depth > 0;
	return call;
}

INLINE struct trace_event *event_of(__u32 transaction)
{
	return transaction & TRACED ? pending_event(transaction) : NULL;
}

GLOBAL int finish_if_traced(__u32 transaction)
{
	if (transaction & TRACED)
		finish_event(transaction);
	return 0;
}

/* ---- The names of services ---- */

/* Notes the object of its own that the sender of a request has put into it, if there is one. */
GLOBAL int find_sent_object(struct trace_event *event)
{
	const struct binder_transaction_data *record;
	struct flat_binder_object object;
	struct command command = {};
	struct span span;
	__u64 offset;

	if (!event || !read_ioctl(&command))
		return 0;
	span = sent_by(&command.ioctl);
	record = &command.record;
	if (!next_record(&span, &command, BC_TRANSACTION, BC_TRANSACTION_SG) ||
	    record->code != event->code)
		return 0;
	for (__u32 i = 0; i < MAX_ADD_OBJECTS && i < record->offsets_size / 8; i++) {
		if (!user_peek(&offset, record->data.ptr.offsets + i * 8, sizeof(offset)) ||
		    !user_peek(&object, record->data.ptr.buffer + offset, sizeof(object)))
			return 0;
		if (object.hdr.type == BINDER_TYPE_BINDER) {
			event->object = object.binder;
			event->node = 1;
			return 0;
		}
	}
	return 0;
}

/* Runs in the process that has added the service, as it gets the reply. */
GLOBAL int remember_add(const struct trace_event *event, __u64 reply_id)
{
	static const struct added_service blank;
	struct object_key key = {current_tgid(), event ? event->object : 0};
	struct added_service *entry;

	if (!event || bpf_map_update_elem(&added, &key, &blank, BPF_ANY))
		return 0;
	entry = bpf_map_lookup_elem(&added, &key);
	if (entry) {
		entry->service.owner = event->owner;
		entry->service.name = event->text;
		entry->reply_id = reply_id;
	}
	return 0;
}

INLINE void name_node(__u64 node_id, struct task_struct *owner, __u64 address)
{
	struct object_key key = {BPF_CORE_READ(owner, tgid), address};
	struct added_service *entry = bpf_map_lookup_elem(&added, &key);

	if (!entry)
		return;
	if (node_id < entry->reply_id)
		bpf_map_update_elem(&services, &(__u32){node_id}, &entry->service, BPF_NOEXIST);
	bpf_map_delete_elem(&added, &key);
}

/* ---- Sending ---- */

/* A manager can have more nodes than handle 0, so its process is remembered. */
INLINE bool is_manager(__u64 process, struct task_struct *task, __u64 node_address)
{
	struct manager_key key = {process, BPF_CORE_READ(task, start_time)};

	if (bpf_map_lookup_elem(&managers, &key))
		return true;
	if (!node_address)
		bpf_map_update_elem(&managers, &key, &(bool){true}, BPF_ANY);
	return !node_address;
}

/* Returns how the transaction is known in the thread's state. */
GLOBAL __u32 begin_rust_event(__u64 transaction, __u32 flags)
{
	__u64 process = RUST_FIELD(__u64, transaction, transaction_process);
	__u64 node = RUST_FIELD(__u64, transaction, transaction_node);
	__u64 address = RUST_FIELD(__u64, node, node_ptr), node_id;
	struct sent_transaction sent = {
		.target = RUST_FIELD(struct task_struct *, process, process_task),
		.flags = flags,
	};

	sent.to_manager = is_manager(process, sent.target, address);
	if (!sent.to_manager && !options.calls)
		return UNTRACED;
	sent.node = node_id = RUST_FIELD(__u64, node, node_id);
	if (!sent.to_manager)
		name_node(node_id, sent.target, address);
	sent.context = node_of(ioctl_file());
	sent.id = RUST_FIELD(__u64, transaction, transaction_id);
	sent.code = RUST_FIELD(__u32, transaction, transaction_code);
	return begin_sent(&sent) ? sent.id | TRACED : UNTRACED;
}

INLINE void on_rust_send(__u64 transaction)
{
	__u32 flags = RUST_FIELD(__u32, transaction, transaction_flags);
	__u32 id = begin_rust_event(transaction, flags);
	struct trace_event *event = event_of(id);
	struct thread_state *thread = event ? create_thread() : thread_with_id(current_tid());

	if (!thread) {
		if (event && !bpf_map_delete_elem(&pending, PENDING_KEY(id)))
			__sync_fetch_and_add(&lost, 1);
		return;
	}
	if (event && options.calls && event->flags & TRACE_REQUEST)
		find_sent_object(event);
	thread->sending = flags & TF_ONE_WAY ? id : 0;
	if (!(flags & TF_ONE_WAY))
		thread->calls[BELOW(thread->depth++, MAX_NESTED_CALLS)] = id;
}

INLINE void on_rust_reply(struct task_struct *caller)
{
	struct thread_state *thread = thread_with_id(BPF_CORE_READ(caller, pid));
	struct trace_event *event = thread ? event_of(innermost_call(thread)) : NULL;

	if (event) {
		copy_decision(event);
		event->flags |= TRACE_REPLIED;
	}
}

/* ---- Receiving ---- */

/*
 * Reads the record that the driver has just written, which is the first of this read. The ioctl's
 * argument is not updated yet, so it still says where the read began.
 */
GLOBAL int find_received(struct command *command, __u32 plain, __u32 extended)
{
	struct span span;

	if (!command || !read_ioctl(command))
		return false;
	span = (struct span){command->ioctl.read_buffer + command->ioctl.read_consumed,
			     command->ioctl.read_buffer + command->ioctl.read_size};
	return next_record(&span, command, plain, extended) != 0;
}

GLOBAL int receive_call(__u32 id)
{
	struct trace_event *event = pending_event(id);
	struct command command = {};

	if (!event)
		return UNTRACED;
	if (find_received(&command, BR_TRANSACTION, BR_TRANSACTION_SEC_CTX))
		read_request(event, parcel_in_record(&command.record));
	if (!(event->flags & TRACE_ONE_WAY))
		return UNTRACED;
	event->flags |= TRACE_COMPLETE;
	return id | TRACED;
}

GLOBAL int receive_reply(__u64 reply_id)
{
	struct thread_state *thread = thread_with_id(current_tid());
	struct command command = {};
	struct trace_event *event;
	__u32 call;

	if (!thread)
		return UNTRACED;
	call = pop_call(thread);
	remove_if_idle(thread);
	event = event_of(call);
	if (!event)
		return UNTRACED;
	event->flags |= TRACE_COMPLETE;
	if (!find_received(&command, BR_REPLY, BR_REPLY))
		return call;
	read_reply(event, parcel_in_record(&command.record), command.record.flags);
	if (names_node(event))
		remember_add(event, reply_id);
	if (event->flags & TRACE_REQUEST && command.record.offsets_size)
		event->node = 1;
	return call;
}

/* The calls of a thread that leaves the driver have failed. */
INLINE void on_thread_exit(void)
{
	struct thread_state *thread = thread_with_id(current_tid());

	if (!thread)
		return;
	for (int i = 0; i < MAX_NESTED_CALLS && thread->depth; i++)
		finish_if_traced(pop_call(thread));
	bpf_map_delete_elem(&threads, &(__u32){current_tid()});
}

/* ---- Hooks ---- */

/* User space runs this once, before it attaches the others. */
SEC("syscall")
int trace_rust_layout(void *unused)
{
	return find_rust_offsets();
}

SEC("raw_tp/binder_transaction")
int trace_rust_send(struct bpf_raw_tracepoint_args *context)
{
	__u64 is_reply = context->args[0], transaction = context->args[1],
	      thread = context->args[2];

	if (is_reply)
		on_rust_reply((struct task_struct *)thread);
	else
		on_rust_send(transaction);
	return 0;
}

SEC("raw_tp/binder_transaction_received")
int trace_rust_receive(struct bpf_raw_tracepoint_args *context)
{
	__u64 transaction = context->args[0];
	__u64 id = RUST_FIELD(__u64, transaction, transaction_id);
	bool is_reply = !RUST_FIELD(__u64, transaction, transaction_node);

	return finish_if_traced(is_reply ? receive_reply(id) : receive_call(id));
}

/* A transaction may fail before the driver traces it. That error must end no other call. */
SEC("raw_tp/binder_command")
int trace_rust_command(struct bpf_raw_tracepoint_args *context)
{
	__u32 command = context->args[0];
	struct thread_state *thread;

	if (command != BC_TRANSACTION && command != BC_TRANSACTION_SG && command != BC_REPLY &&
	    command != BC_REPLY_SG)
		return 0;
	thread = thread_with_id(current_tid());
	if (thread)
		thread->sending = UNTRACED;
	return 0;
}

SEC("raw_tp/binder_return")
int trace_rust_return(struct bpf_raw_tracepoint_args *context)
{
	__u32 code = context->args[0];
	bool failed = code == BR_DEAD_REPLY || code == BR_FAILED_REPLY || code == BR_FROZEN_REPLY;
	struct thread_state *thread;

	if (!failed && code != BR_TRANSACTION_COMPLETE && code != BR_ONEWAY_SPAM_SUSPECT &&
	    code != TRANSACTION_PENDING_FROZEN)
		return 0;
	thread = thread_with_id(current_tid());
	if (!thread)
		return 0;
	if (failed)
		finish_if_traced(thread->sending ?: pop_call(thread));
	thread->sending = 0;
	remove_if_idle(thread);
	return 0;
}

SEC("raw_tp/binder_ioctl")
int trace_rust_ioctl(struct bpf_raw_tracepoint_args *context)
{
	if ((__u32)context->args[0] == BINDER_THREAD_EXIT)
		on_thread_exit();
	return 0;
}

SEC("raw_tp/sched_process_exit")
int trace_rust_exit(void *context)
{
	on_thread_exit();
	return 0;
}
