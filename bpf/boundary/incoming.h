/* SPDX-License-Identifier: GPL-2.0 */
/* What the driver has just put in a manager's read buffer. */
#pragma once

#include "bpf/boundary/request.h"
#include "bpf/boundary/sender.h"
#include "bpf/rules/block.h"

/* The guard would have denied this request, if its sender had not changed the size meanwhile. */
GLOBAL int block_if_oversized(struct condroid_state *shared, const struct request *request)
{
	struct condroid_counters *row;

	if (!shared || !request || request->classification.container > CONDROID_MAX_ID ||
	    !is_oversized(request->command.record.data_size, request->command.record.offsets_size,
			  0))
		return 0;
	row = array_at(&counters, request->classification.container);
	if (row)
		block_container(shared, row, monotonic_seconds());
	return 0;
}

/* Carries out the verdict on a request that is not the host's. */
INLINE int enforce(struct condroid_state *shared, struct request *request)
{
	struct condroid_device *device = device_at(shared, request->device);
	int verdict;

	if (request->classification.error)
		verdict = request->classification.error;
	else if (!gate_is_open(device) && request->classification.container != CONDROID_SELF_TEST)
		verdict = CONDROID_NOT_ATTACHED;
	else
		verdict = admit(shared, request);

	if (verdict >= CONDROID_FIRST_REFUSAL) {
		refuse(request);
		block_if_oversized(shared, request);
	}
	return verdict;
}

GLOBAL int on_request(struct condroid_state *shared, struct request *request)
{
	struct condroid_decision *decision;
	struct condroid_device *device;
	struct task_struct *sender;
	__u64 buffer;
	int verdict;

	if (!shared || !request)
		return 0;
	device = device_at(shared, request->device);
	decision = own_decision(shared);
	buffer = request->command.record.data.ptr.buffer;
	/* During an upgrade, the other copy of the probe may have renamed this already. */
	if (in_scratch(device, buffer))
		return 0;

	sender = (struct task_struct *)classify_sender(shared, &request->command.record,
						       &request->classification);
	if (device->self_test_tgid && BPF_CORE_READ(sender, tgid) == device->self_test_tgid)
		request->classification = (struct condroid_classification){CONDROID_SELF_TEST};
	else if (request->device >= shared->device_count)
		return 0;

	request->owner = CONDROID_HOST;
	/* `unload` closes the gate and then waits for `running` to be 0, so raise it first. */
	__sync_fetch_and_add(&device->running, 1);
	if (request->classification.container == CONDROID_HOST)
		verdict = admit_host(shared, request);
	else
		verdict = enforce(shared, request);
	__sync_fetch_and_add(&device->running, -1);
	if (request->classification.container == CONDROID_SELF_TEST && verdict == CONDROID_PRIVATE)
		device->self_test_steps |= CONDROID_SELF_TEST_RENAMED;

	/* During an upgrade, only the copy of the probe that runs first counts the request. */
	if (decision->fresh && decision->thread == current_tid() &&
	    decision->buffer == (__u32)buffer)
		return 0;
	*decision = (struct condroid_decision){
		current_tid(),	buffer,	 request->classification.container,
		request->owner, verdict, true};
	count(request->classification.container, verdict);
	return 0;
}

struct incoming {
	struct request request;
	struct span span;
	struct condroid_state *shared;
};

static long request_step(__u32 index, struct incoming *in)
{
	in->request.at = next_request(&in->span, &in->request.command);
	if (!in->request.at)
		return LOOP_BREAK;
	on_request(in->shared, &in->request);
	return in->span.at < in->span.end ? LOOP_CONTINUE : LOOP_BREAK;
}

/* Runs after a manager's BINDER_WRITE_READ. Returns false if it may have missed a request. */
INLINE bool edit_incoming(struct condroid_state *shared, __u32 index, __u64 argument)
{
	struct incoming in = {.request.device = index, .shared = shared};
	struct binder_write_read *ioctl = &in.request.command.ioctl;

	if (!user_read(ioctl, argument, sizeof(*ioctl)))
		return false;
	/* Commands that are still to be written may point into the worker's slots. */
	if (ioctl->write_consumed >= ioctl->write_size)
		release_worker_if_idle(device_at(shared, index));
	in.span = received_by(ioctl);
	if (in.span.end - in.span.at < COMMAND_SIZE)
		return true;
	REPEAT(MAX_COMMANDS, request_step, &in);
	return in.span.at >= in.span.end;
}
