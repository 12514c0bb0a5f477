/* SPDX-License-Identifier: GPL-2.0 */
/* What a name means to a container under the policy in force. */
#pragma once

#include "bpf/kernel/maps.h"

/* Returns the owner of what a container finds by this name, or CONDROID_UNKNOWN_CONTAINER. */
GLOBAL __u32 resolve(const struct service_name *name, __u32 container)
{
	const struct condroid_cell *share;
	struct policy current;

	if (!name || !current_policy(&current))
		return CONDROID_UNKNOWN_CONTAINER;
	share = policy_share(&current, name, container);
	return share && container != CONDROID_SELF_TEST ? share->id : container;
}

/*
 * Strips the suffix from a registered name, and returns whether the container's lookup of the
 * result would find that very service. Lists and notifications show no other names, so none appears
 * twice.
 */
INLINE bool visible_name(struct service_name *name, __u32 container)
{
	__u32 owner = name_strip(name);

	return resolve(name, container) == owner;
}
