/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A getService that finds nothing starts a lazy service. The manager asks the host's init, which
 * knows none of a container's. So the daemon is told, and asks the container's.
 */
#pragma once

#include "bpf/boundary/worker.h"

#define NSEC_PER_SEC 1000000000

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 256 << 10);
} misses SEC(".maps");

/* Threads that race here let a few more through, and no more than that. */
struct allowance {
	__u32 second;
	__u32 used;
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, CONDROID_MAX_ID + 1);
	__type(key, __u32);
	__type(value, struct allowance);
} allowances SEC(".maps");

GLOBAL int report_miss(const struct condroid_worker *worker, const struct service_name *name)
{
	struct allowance *allowance = worker ? array_at(&allowances, worker->container) : NULL;
	__u64 now = bpf_ktime_get_ns();
	struct condroid_miss *miss;

	if (!worker || !allowance || !name)
		return 0;
	if (allowance->second != now / NSEC_PER_SEC)
		*allowance = (struct allowance){now / NSEC_PER_SEC};
	if (allowance->used >= CONDROID_MISSES_PER_SECOND)
		return 0;
	allowance->used++;

	miss = bpf_ringbuf_reserve(&misses, sizeof(*miss), 0);
	if (!miss)
		return 0;
	miss->time = now;
	miss->owner = worker->scan.owner;
	miss->length = name->length;
	miss->name = name->text;
	bpf_ringbuf_submit(miss, 0);
	return 0;
}
