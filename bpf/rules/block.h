/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/*
 * The driver copies each request into the manager's buffer before the manager sees it, so a few
 * large requests could fill that buffer for everyone. The guard denies them, by the size in the
 * sender's memory. If one arrives all the same, its sender has changed the size behind the driver's
 * back, and its container is blocked: for a while the guard denies all of its requests.
 */
#pragma once

#include "bpf/condroid.h"
#include "bpf/rules/portable.h"

INLINE bool is_oversized(__u64 data_size, __u64 offsets_size, __u64 buffers_size)
{
	/* The first test keeps the sum from overflowing. */
	return (data_size | offsets_size | buffers_size) >> 32 ||
	       data_size + offsets_size + buffers_size > CONDROID_MAX_REQUEST;
}

/* `row` is the container's, and `now` is CLOCK_MONOTONIC in seconds. */
INLINE void block_container(struct condroid_state *shared, struct condroid_counters *row, __u32 now)
{
	if (row->count[CONDROID_BLOCKED_UNTIL] <= now)
		__sync_fetch_and_add(&row->count[CONDROID_CONTAINER_BLOCKED], 1);
	row->count[CONDROID_BLOCKED_UNTIL] = now + CONDROID_BLOCK_SECONDS;
	shared->blocked_until = now + CONDROID_BLOCK_SECONDS;
}
