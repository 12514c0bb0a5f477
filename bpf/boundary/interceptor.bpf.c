// SPDX-License-Identifier: GPL-2.0
/*
 * The hooks. Every binder call on the machine passes the first three, so each begins with the
 * cheapest test that can rule a call out, and leaves the rest to a function of its own, so as not
 * to save registers for it. While an upgrade has two copies attached, the second must find nothing
 * left to do.
 */
#include "bpf/boundary/outgoing.h"
#include "bpf/boundary/request.h"
#include "bpf/boundary/sender.h"

#include <bpf/bpf_tracing.h>

#define EPERM 1

char LICENSE[] SEC("license") = "GPL";

static __noinline int on_one_way(struct binder_buffer *buffer)
{
	struct binder_proc *target = buffer->transaction->to_proc;
	struct condroid_state *shared;
	int device, place;

	if (!is_context_manager(target))
		return 0;
	shared = array_at(&state, 0);
	device = find_device(shared, target->context);
	if (device < 0)
		return 0;

	place = place_current(shared);
	set_host_mark(device, buffer, place == CONDROID_HOST);
	if (place != CONDROID_HOST)
		count(place_row(place), CONDROID_ONE_WAY);
	return 0;
}

/* In a sender, once the driver has a buffer for its transaction. */
SEC("tp_btf/binder_transaction_alloc_buf")
int BPF_PROG(condroid_send, struct binder_buffer *buffer)
{
	if (buffer && BPF_CORE_READ_BITFIELD(buffer, async_transaction))
		on_one_way(buffer);
	return 0;
}

/* Carries out the verdict on a request that is not the host's. */
INLINE int enforce(struct condroid_state *shared, struct request *request, int place, bool attached)
{
	int verdict;

	request->at = find_record(&request->command);
	if (!request->at)
		verdict = CONDROID_MEMORY_FAULT;
	else if (place < 0)
		verdict = -place;
	else if (!attached)
		verdict = CONDROID_NOT_ATTACHED;
	/* Renamed a moment ago by the other copy. */
	else if (in_scratch(device_at(shared, request->device),
			    request->command.record.data.ptr.buffer))
		verdict = CONDROID_UNCHANGED;
	else
		verdict = admit(shared, request);

	if (verdict >= CONDROID_FIRST_REFUSAL)
		refuse(request);
	return verdict;
}

static __noinline int on_request(struct binder_transaction *transaction)
{
	struct condroid_decision *decision;
	struct binder_context *context;
	struct condroid_device *device;
	struct condroid_state *shared;
	struct request request;
	int index, place, verdict;

	if (!transaction->buffer->target_node)
		return 0;
	shared = array_at(&state, 0);
	context = transaction->to_proc->context;
	index = find_device(shared, context);
	if (!shared || index < 0)
		return 0;

	device = device_at(shared, index);
	if (transaction->flags & TF_ONE_WAY)
		place = has_host_mark(index, transaction->buffer) ? CONDROID_HOST
								  : -CONDROID_ONE_WAY;
	else
		place = place_caller(shared, transaction);

	request = (struct request){.device = index, .container = place_row(place)};
	verdict = CONDROID_FROM_HOST;
	if (place != CONDROID_HOST) {
		request.client = transaction->from->pid;
		verdict =
			enforce(shared, &request, place,
				device->manager_node == context->binder_context_mgr_node->debug_id);
	}

	/* The first copy keeps the books. Ids wrap around, so nothing above may depend on this. */
	decision = &device->decisions[BELOW(transaction->debug_id, CONDROID_DECISIONS)];
	if (decision->transaction == transaction->debug_id)
		return 0;
	*decision = (struct condroid_decision){transaction->debug_id, request.container,
					       request.owner, verdict};
	/* That one was counted in the sender, where its container is known. */
	if (verdict != CONDROID_ONE_WAY)
		count(request.container, verdict);
	return 0;
}

/* In a receiver, after the driver has filled its read buffer and before the ioctl returns. */
SEC("tp_btf/binder_transaction_received")
int BPF_PROG(condroid_receive, struct binder_transaction *transaction)
{
	if (transaction && !is_surely_reply(transaction) &&
	    is_context_manager(transaction->to_proc))
		on_request(transaction);
	return 0;
}

/* In any process, before the driver reads the ioctl's argument. */
SEC("tp_btf/binder_ioctl")
int condroid_ioctl(__u64 *arguments)
{
	__u32 tgid = bpf_get_current_pid_tgid() >> 32;
	struct condroid_state *shared = array_at(&state, 0);

#pragma unroll
	for (__u32 i = 0; i < CONDROID_MAX_DEVICES; i++) {
		if (!shared || i >= shared->device_count)
			break;
		if (shared->devices[i].manager_tgid == tgid) {
			on_ioctl(shared, tgid, arguments[0], arguments[1]);
			break;
		}
	}
	return 0;
}

/* The hook is not told the device, but the driver calls it under that device's lock. */
INLINE bool is_claiming(struct binder_context *context)
{
	const __u64 mutex_flags = 7;

	if (!bpf_core_field_exists(context->context_mgr_node_lock.owner))
		return true;
	return (BPF_CORE_READ(context, context_mgr_node_lock.owner.counter) & ~mutex_flags) ==
	       bpf_get_current_task();
}

/* A container that became the manager would answer everyone's lookups. */
SEC("lsm/binder_set_context_mgr")
int BPF_PROG(condroid_guard, const void *credentials, int earlier)
{
	struct condroid_state *shared = array_at(&state, 0);
	int place = place_current(shared);

	if (earlier)
		return -EPERM;
	if (!shared || place == CONDROID_HOST)
		return 0;
	for (__u32 i = 0; i < CONDROID_MAX_DEVICES && i < shared->device_count; i++) {
		if (is_claiming((struct binder_context *)shared->devices[i].context)) {
			count(place_row(place), CONDROID_TAKEOVER_DENIED);
			return -EPERM;
		}
	}
	return 0;
}

/* The number by which the current process knows another, or 0. */
INLINE __u32 visible_pid(struct task_struct *task)
{
	struct task_struct *current = (struct task_struct *)bpf_get_current_task();
	struct pid *own = BPF_CORE_READ(current, thread_pid),
		   *pid = BPF_CORE_READ(task, thread_pid);
	__u32 level = BPF_CORE_READ(own, level);
	struct upid *viewer = pid_at_level(own, level), *seen = pid_at_level(pid, level);

	if (!pid || BPF_CORE_READ(pid, level) < level ||
	    BPF_CORE_READ(seen, ns) != BPF_CORE_READ(viewer, ns))
		return 0;
	return BPF_CORE_READ(seen, nr);
}

/* Run by the loader, which has made sure that the descriptor is a binder device. */
SEC("syscall")
int condroid_describe(struct condroid_description *answer)
{
	struct binder_context *context = context_of(own_file(answer->fd));
	struct binder_node *node = BPF_CORE_READ(context, binder_context_mgr_node);
	struct binder_proc *proc = BPF_CORE_READ(node, proc);
	struct task_struct *task = BPF_CORE_READ(proc, tsk);

	answer->context = (__u64)context;
	answer->manager_node = task ? BPF_CORE_READ(node, debug_id) : 0;
	answer->manager_proc = (__u64)proc;
	answer->manager_start = BPF_CORE_READ(task, start_time);
	answer->manager_tgid = BPF_CORE_READ(proc, pid);
	answer->manager_pid = visible_pid(task);
	answer->manager_place = place_task_at(array_at(&state, 0), (__u64)task);
	answer->security_context = BPF_CORE_READ_BITFIELD_PROBED(node, txn_security_ctx);
	answer->caller_place = place_current(array_at(&state, 0));
	return 0;
}
