/* SPDX-License-Identifier: GPL-2.0 */
/* What a name means to a container under the policy in force. */
#pragma once

#include "bpf/kernel/maps.h"

/* Whose service a container reaches by this name; CONDROID_UNKNOWN_CONTAINER if there is no policy.
 */
GLOBAL __u32 resolve(const struct service_name *name, __u32 container)
{
	const struct condroid_cell *share;
	struct policy current;

	if (!name || !current_policy(&current))
		return CONDROID_UNKNOWN_CONTAINER;
	share = policy_share(&current, name, container);
	return share && container != CONDROID_PROVER ? share->id : container;
}

/*
 * Makes a name that the manager holds plain, and says whether the container's lookup of that would
 * lead back to it. Lists and notifications show no other names, so none appears twice.
 */
INLINE bool visible_name(struct service_name *name, __u32 container)
{
	__u32 owner = name_strip(name);

	return resolve(name, container) == owner;
}
