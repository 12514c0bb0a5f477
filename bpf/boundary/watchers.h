/* SPDX-License-Identifier: GPL-2.0 */
/* For each of a manager's handles, who has last asked for notifications on it. */
#pragma once

#include "bpf/kernel/kernel.h"

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, CONDROID_WATCHER_PAGES);
	__type(key, struct condroid_watcher_key);
	__type(value, struct condroid_watcher_page);
} watchers SEC(".maps");

static const struct condroid_watcher_page empty_watcher_page;

/* A container's watch is admitted only once it is recorded, so any other handle is the host's. */
GLOBAL __u32 watcher_of(__u32 device, __u32 handle)
{
	struct condroid_watcher_key key = {device, handle / CONDROID_WATCHERS_PER_PAGE};
	struct condroid_watcher_page *page = bpf_map_lookup_elem(&watchers, &key);

	return page ? page->containers[BELOW(handle, CONDROID_WATCHERS_PER_PAGE)] : CONDROID_HOST;
}

GLOBAL int set_watcher(__u32 device, __u32 handle, __u32 container)
{
	struct condroid_watcher_key key = {device, handle / CONDROID_WATCHERS_PER_PAGE};
	struct condroid_watcher_page *page;

	if (watcher_of(device, handle) == container)
		return true;
	bpf_map_update_elem(&watchers, &key, &empty_watcher_page, BPF_NOEXIST);
	page = bpf_map_lookup_elem(&watchers, &key);
	if (!page)
		return false;
	page->containers[BELOW(handle, CONDROID_WATCHERS_PER_PAGE)] = container;
	return true;
}
