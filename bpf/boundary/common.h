/* SPDX-License-Identifier: GPL-2.0 */
/* What the guard and the probes have in common. */
#pragma once

#include "bpf/kernel/maps.h"

#define SIGKILL 9
#define SIGSTOP 19
#define NSEC_PER_SEC 1000000000

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, CONDROID_UNKNOWN_CONTAINER + 1);
	__type(key, __u32);
	__type(value, struct condroid_counters);
} counters SEC(".maps");

INLINE void count(__u32 container, __u32 counter)
{
	struct condroid_counters *row = array_at(&counters, container);

	if (row)
		__sync_fetch_and_add(&row->count[BELOW(counter, CONDROID_COUNTERS)], 1);
}

INLINE __u32 monotonic_seconds(void)
{
	return bpf_ktime_get_ns() / NSEC_PER_SEC;
}

INLINE bool gate_is_open(const struct condroid_device *device)
{
	return device->gate == device->claims + 1;
}
