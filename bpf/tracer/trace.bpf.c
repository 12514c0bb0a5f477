// SPDX-License-Identifier: GPL-2.0
/*
 * The tracer. An event is begun in the sender and kept under its transaction's id. A reply takes it
 * over, and it is sent to user space when the driver frees whichever transaction has it last.
 * Parcels are read in the receiver's mapping, where nobody can change them.
 */
#include "bpf/rules/parcel.h"
#include "bpf/tracer/observer.h"

#include <bpf/bpf_tracing.h>

char LICENSE[] SEC("license") = "GPL";

const volatile struct trace_options options;
/* The device to watch, or 0 for all. It takes a loaded program to find it out. */
__u64 only_context;
__u64 lost;

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
} events SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, TRACE_MAX_FLIGHTS);
	__type(key, __u32);
	__type(value, struct trace_event);
} flights SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, TRACE_MAX_SERVICES);
	__type(key, __u32);
	__type(value, struct trace_service);
} services SEC(".maps");

/* An event is too large for the stack that placing a sender leaves. */
static const struct trace_event blank_event;

/* A buffer has only the low bits of its transaction's id. */
#define FLIGHT_KEY(transaction) (&(__u32){(transaction) % (1U << 26)})

INLINE struct trace_event *flight_of(__u32 transaction)
{
	return bpf_map_lookup_elem(&flights, FLIGHT_KEY(transaction));
}

INLINE bool store_flight(__u32 transaction, const struct trace_event *event)
{
	if (!bpf_map_update_elem(&flights, FLIGHT_KEY(transaction), event, BPF_ANY))
		return true;
	__sync_fetch_and_add(&lost, 1);
	return false;
}

/* ---- Filters ---- */

INLINE bool wants_sender(__u32 pid, __u32 container)
{
	return pid != options.own_pid && (!options.pid || pid == options.pid) &&
	       container <= CONDROID_NOBODY &&
	       options.containers[container / 64] >> container % 64 & 1;
}

/* The prefix may go on into a suffix that the name does not have yet. */
GLOBAL int may_match(const struct trace_text *name)
{
	for (__u32 i = 0; name && i < options.prefix_length && i < name->length; i++)
		if (name->units[BELOW(i, TRACE_UNITS)] != options.prefix[BELOW(i, TRACE_UNITS)])
			return false;
	return true;
}

INLINE bool went_well(const struct trace_event *event)
{
	return (event->flags & (TRACE_COMPLETE | TRACE_STATUS)) == TRACE_COMPLETE &&
	       (event->reply_word >= 0 || event->reply_word < TRACE_LAST_EXCEPTION) &&
	       (event->verdict < CONDROID_FIRST_REFUSAL || event->verdict == TRACE_UNDECIDED);
}

/* Only user space knows whether a request that brought no object was a lookup. */
INLINE bool wants_outcome(const struct trace_event *event)
{
	if (event->flags & TRACE_HIDDEN || (options.failed && went_well(event) && event->node))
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

	if (bpf_probe_read_user(&length, 4, (void *)address) || length > room ||
	    string_size(length) > room)
		return false;
	size = length < TRACE_UNITS ? length * 2 : sizeof(text->units);
	asm volatile("" : "+r"(size));
	if (size > sizeof(text->units) ||
	    bpf_probe_read_user(text->units, size, (void *)address + 4))
		return false;
	text->length = length;
	return true;
}

/* The offset of the descriptor, or 0. None of the one to three words before it is so small. */
INLINE __u32 find_descriptor(__u64 address, __u32 size, __u32 *length)
{
	__u32 words[4];

	if (size < sizeof(words) || bpf_probe_read_user(words, sizeof(words), (void *)address))
		return 0;
#pragma unroll
	for (__u32 i = 1; i < 4; i++) {
		*length = words[i];
		if (*length && *length < 2 * TRACE_UNITS)
			return i * 4;
	}
	return 0;
}

INLINE void read_request(struct trace_event *event, struct binder_buffer *buffer)
{
	const __u32 object_size = sizeof(struct flat_binder_object);
	__u32 length = 0, token, at, node = event->node;
	__u64 address = buffer_address(buffer);

	event->size = OBSERVED(binder_buffer, buffer)->data_size;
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
	if (OBSERVED(binder_buffer, buffer)->offsets_size == 8 && at < event->size)
		event->node = node;
}

INLINE void read_reply(struct trace_event *event, struct binder_transaction *reply)
{
	event->reply_size = OBSERVED(binder_buffer, reply->buffer)->data_size;
	if (event->reply_size >= 4)
		bpf_probe_read_user(&event->reply_word, 4, (void *)buffer_address(reply->buffer));
	if (reply->flags & TF_STATUS_CODE)
		event->flags |= TRACE_STATUS;
}

/* ---- Events ---- */

/*
 * The interceptor may run before or after us when the manager receives a request, and its decision
 * lasts only until the manager reads on. So this is tried at each step, until it succeeds.
 */
GLOBAL int take_decision(struct trace_event *event)
{
	struct condroid_decision *decision;
	struct condroid_state *shared;
	int device;

	if (!interceptor_loaded || !event || !(event->flags & TRACE_REQUEST) ||
	    event->verdict != TRACE_UNDECIDED)
		return 0;
	shared = array_at(&state, 0);
	device = find_device(shared, (struct binder_context *)event->context);
	if (!shared || device < 0)
		return 0;
	event->flags |= TRACE_MANAGED;
	decision = &shared->devices[BELOW(device, CONDROID_MAX_DEVICES)]
			    .decisions[BELOW(event->transaction, CONDROID_DECISIONS)];
	if (decision->transaction == event->transaction) {
		event->owner = decision->owner;
		event->verdict = decision->verdict;
	}
	return 0;
}

/* The first name stays, or anyone could relabel a service by adding it under a name of theirs. */
GLOBAL int learn_name(const struct trace_event *event)
{
	struct trace_service service;
	__u32 node = event ? event->node : 0;

	if (!event || !node || !went_well(event) || bpf_map_lookup_elem(&services, &node))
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

	asm volatile("" : "+r"(size));
	if (size > sizeof(*event))
		size = sizeof(*event);
	wake = waiting % batch + ring_header + size + 7 >= batch;
	if (bpf_ringbuf_output(&events, event, size, wake ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP))
		__sync_fetch_and_add(&lost, 1);
}

INLINE void finish(__u32 transaction)
{
	struct trace_event *event = flight_of(transaction);

	if (!event)
		return;
	event->latency = bpf_ktime_get_ns() - event->start;
	take_decision(event);
	if (options.calls && event->flags & TRACE_REQUEST && event->flags & TRACE_HAS_TEXT)
		learn_name(event);
	if (wants_outcome(event))
		emit(event);
	bpf_map_delete_elem(&flights, FLIGHT_KEY(transaction));
}

GLOBAL int place_sender(const struct condroid_state *shared)
{
	struct task_struct *task = bpf_get_current_task_btf();

	return shared ? place_task(shared, task->group_leader, true) : -CONDROID_NO_POLICY;
}

INLINE void begin(struct binder_transaction *transaction, __u32 node)
{
	struct binder_proc *target = transaction->to_proc;
	__u32 pid, container = CONDROID_HOST, flags = 0;
	struct trace_service *service;
	struct trace_event *event;
	struct task_struct *task;

	if (is_context_manager(target))
		flags = TRACE_REQUEST;
	else if (!options.calls)
		return;
	if (only_context && only_context != (__u64)target->context)
		return;

	task = bpf_get_current_task_btf();
	pid = reader_pid(task->group_leader);
	if (interceptor_loaded)
		container = place_row(place_sender(array_at(&state, 0)));
	if (!wants_sender(pid, container)) {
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

	if (!store_flight(transaction->debug_id, &blank_event))
		return;
	event = flight_of(transaction->debug_id);
	if (!event)
		return;
	event->context = (__u64)target->context;
	event->transaction = transaction->debug_id;
	event->pid = pid;
	event->tid = reader_pid(task);
	event->target_pid = reader_pid(target->tsk);
	event->node = flags & TRACE_REQUEST ? 0 : node;
	event->code = transaction->code;
	event->flags = flags | (transaction->flags & TF_ONE_WAY ? TRACE_ONE_WAY : 0);
	event->container = container;
	event->verdict = TRACE_UNDECIDED;
	read_comm(event->comm, task->group_leader);
	event->start = bpf_ktime_get_ns();
	take_decision(event);
}

INLINE void hand_over(struct binder_transaction *reply)
{
	__u32 request = OBSERVED(binder_transaction, reply)->to_thread->transaction_stack->debug_id;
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

/* Attached last, so that every event that is begun is finished too. */
SEC("tp_btf/binder_transaction")
int BPF_PROG(trace_send, bool reply, struct binder_transaction *transaction,
	     struct binder_node *node)
{
	if (transaction && reply)
		hand_over(transaction);
	else if (transaction && node)
		begin(transaction, node->debug_id);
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
	if (event->flags & TRACE_REPLIED) {
		read_reply(event, transaction);
	} else {
		read_request(event, transaction->buffer);
		take_decision(event);
	}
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
		finish(BPF_CORE_READ_BITFIELD_PROBED(OBSERVED(binder_buffer, buffer), debug_id));
	return 0;
}

/* Run by the reader, which has made sure that the descriptor is a binder device. */
SEC("syscall")
int trace_identify(struct trace_device *device)
{
	device->context = (__u64)context_of(own_file(device->fd));
	return 0;
}
