/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A getService that finds nothing starts a lazy service. The manager asks the host's init, which
 * knows no container's services. So the probe tells the daemon, which asks the container's init.
 */
#pragma once

#include "bpf/boundary/worker.h"

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 256 << 10);
} misses SEC(".maps");

/* A rate limit without a lock. Threads that race only let a few more reports through. */
struct rate_limit {
	__u32 second;
	__u32 used;
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, CONDROID_MAX_ID + 1);
	__type(key, __u32);
	__type(value, struct rate_limit);
} rate_limits SEC(".maps");

GLOBAL int report_miss(const struct condroid_worker *worker, const struct service_name *name)
{
	struct rate_limit *rate_limit = worker ? array_at(&rate_limits, worker->container) : NULL;
	__u64 now = bpf_ktime_get_ns();
	struct condroid_miss *miss;

	if (!worker || !rate_limit || !name)
		return 0;
	if (rate_limit->second != now / NSEC_PER_SEC)
		*rate_limit = (struct rate_limit){now / NSEC_PER_SEC};
	if (rate_limit->used >= CONDROID_MISSES_PER_SECOND)
		return 0;
	rate_limit->used++;

	miss = bpf_ringbuf_reserve(&misses, sizeof(*miss), 0);
	if (!miss)
		return 0;
	miss->time = now;
	miss->owner = worker->scan.owner;
	miss->asker = worker->container;
	miss->length = name->length;
	miss->name = name->text;
	bpf_ringbuf_submit(miss, 0);
	return 0;
}
