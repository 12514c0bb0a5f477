/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The guard checks what the probes cannot see: other processes, and a manager with no probes yet.
 * The security hooks name a process by its descriptor's credentials, and do not name the device.
 */
#pragma once

#include "bpf/boundary/common.h"
#include "bpf/boundary/descriptor.h"
#include "bpf/boundary/request_size.h"
#include "bpf/kernel/classify.h"

struct call {
	__u64 from;
	__u64 to;
};

INLINE bool deny(__u32 container, __u32 counter)
{
	count(container, counter);
	return false;
}

/*
 * The guard learns which device a container claims from the descriptor, which a second thread can
 * replace meanwhile. That gains nothing while every loaded device has a manager, because the driver
 * then refuses the claim itself. At other times the guard records the claim as unverified, and
 * denies all calls to that process that are made through the loaded device.
 */
GLOBAL int is_unverified(const struct condroid_device *device, __u64 credentials)
{
	for (__u32 i = 0; device && i < CONDROID_MAX_UNVERIFIED && i < device->unverified_count;
	     i++)
		if (device->unverified[i] == credentials)
			return true;
	return false;
}

INLINE bool add_unverified(struct condroid_device *device, __u64 credentials)
{
	__u32 slot;

	if (is_unverified(device, credentials))
		return true;
	if (device->unverified_count >= CONDROID_MAX_UNVERIFIED)
		return false;
	slot = __sync_fetch_and_add(&device->unverified_count, 1);
	if (slot >= CONDROID_MAX_UNVERIFIED)
		return false;
	device->unverified[BELOW(slot, CONDROID_MAX_UNVERIFIED)] = credentials;
	return true;
}

/* A uprobe is tied to a process's main thread, and may stop firing when that thread exits. */
INLINE bool has_probes(const struct condroid_device *device)
{
	struct task_struct *leader = (struct task_struct *)device->manager.task;

	return gate_is_open(device) && (device->judges || !BPF_CORE_READ(leader, exit_state));
}

GLOBAL int is_blocked(__u32 container)
{
	const struct condroid_counters *row = array_at(&counters, container);

	return row && row->count[CONDROID_BLOCKED_UNTIL] > monotonic_seconds();
}

/* Whether a call may go on, as far as one device is concerned. */
GLOBAL int allows_call(struct condroid_state *shared, __u32 index, const struct call *call)
{
	struct condroid_classification classification = {};
	struct condroid_device *device;
	struct condroid_opener *target;
	__u32 refusal = 0;

	if (!shared || !call)
		return false;
	device = device_at(shared, index);
	if (is_unverified(device, call->to) && node_of(ioctl_file()) == device->node)
		return deny(CONDROID_UNKNOWN_CONTAINER, CONDROID_TAKEOVER_DENIED);

	target = call->to == device->claimant.credentials ? &device->claimant : &device->manager;
	if (call->to != target->credentials)
		return true;

	/* Classifying costs the most, so first see whether a container would be refused. */
	if (!has_probes(device))
		refusal = CONDROID_NOT_ATTACHED;
	else if (writes_oversized_request())
		refusal = CONDROID_OVERSIZED;
	if (!is_opener(device->node, call->from))
		fail_classification(&classification, CONDROID_UNKNOWN_SENDER);
	else if (refusal || (shared->blocked_until && shared->blocked_until > monotonic_seconds()))
		classify_current(shared, &classification);
	if (classification.container == CONDROID_HOST)
		return true;
	if (!refusal && !classification.error && !is_blocked(classification.container))
		return true;
	/* The kernel soon reuses the address of a dead manager's credentials for another process.
	 */
	if (!opener_lives(target))
		return true;
	return deny(classification.container, classification.error ?: refusal ?: CONDROID_BLOCKED);
}

/* Every binder call on the machine runs this, so it only picks out the calls to a manager. */
INLINE bool guard_call(__u64 from, __u64 to)
{
	struct condroid_state *shared = array_at(&state, 0);
	struct call call = {from, to};

#pragma unroll
	for (__u32 i = 0; i < CONDROID_MAX_DEVICES; i++) {
		struct condroid_device *device;

		if (!shared || i >= shared->device_count)
			break;
		device = &shared->devices[i];
		if ((device->manager.credentials == to || device->claimant.credentials == to ||
		     device->unverified_count) &&
		    !allows_call(shared, i, &call))
			return false;
	}
	return true;
}

struct claim {
	__u64 credentials;
	__u64 node;
	struct condroid_classification classification;
	__u32 hold; /* guard_call() cannot be relied on */
};

/* The driver calls the hook only if the device has no manager. */
GLOBAL int allows_claim(struct condroid_device *device, const struct claim *claim)
{
	if (!device || !claim)
		return false;
	if (claim->classification.container != CONDROID_HOST)
		return claim->node != device->node &&
		       (opener_lives(&device->manager) || opener_lives(&device->claimant) ||
			add_unverified(device, claim->credentials));
	if (claim->node != device->node)
		return true;

	__sync_fetch_and_add(&device->claims, 1);
	note_current(&device->claimant, claim->credentials);
	device->unverified_count = 0;
	/* The process stops as its ioctl returns. The loader resumes it once it has probes. */
	device->claimant.held = claim->hold && device->pending_manager != current_tgid() &&
				!bpf_send_signal(SIGSTOP);
	return true;
}

/* The current process is about to become some device's manager. Returns false to deny that. */
INLINE bool guard_claim(__u64 credentials, bool hooks_work)
{
	struct condroid_state *shared = array_at(&state, 0);
	struct claim claim = {credentials, node_of(ioctl_file())};

	if (!shared)
		return true;
	claim.hold = !hooks_work || !(shared->guard & CONDROID_GUARD_SURE);
	classify_current(shared, &claim.classification);
	for (__u32 i = 0; i < CONDROID_MAX_DEVICES && i < shared->device_count; i++)
		if (!allows_claim(&shared->devices[i], &claim))
			return deny(claim.classification.container, CONDROID_TAKEOVER_DENIED);
	return true;
}
