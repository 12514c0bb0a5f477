/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/* Look-ups in a policy table. Its layout is in condroid.h; policy/policy_table.cpp builds it. */
#pragma once

#include "bpf/rules/name.h"

struct policy {
	void *cells; /* the inner map, or on the host a plain array */
	const struct condroid_policy_header *header;
};

INLINE const struct condroid_cell *policy_cell(void *cells, __u32 index)
{
#ifdef __bpf__
	return bpf_map_lookup_elem(cells, &index);
#else
	return (const struct condroid_cell *)cells + index;
#endif
}

INLINE bool policy_has(const struct policy *policy, enum condroid_cell_kind kind)
{
	return policy->header->kinds & 1U << kind;
}

INLINE __u64 cell_key(__u64 hash, __u32 kind, __u32 length, __u32 to)
{
	return hash_step(hash, kind | length << 8 | to << 16) | 1;
}

INLINE __u64 binding_key(__u64 seed, __u32 kind, __u64 first, __u64 second)
{
	return cell_key(hash_step(hash_step(seed, first), second), kind, 0, 0);
}

INLINE __u32 cell_home(const struct condroid_policy_header *header, __u64 key)
{
	return CONDROID_FIRST_TABLE_CELL + (key >> 32 & header->mask);
}

/* Finds the cell with this key. A key is only a hash, so the caller must compare the content. */
INLINE const struct condroid_cell *policy_find(const struct policy *policy, __u64 key)
{
	__u32 home = cell_home(policy->header, key);

	for (__u32 i = 0; i < CONDROID_MAX_PROBES; i++) {
		const struct condroid_cell *cell = policy_cell(policy->cells, home + i);

		if (!cell || !cell->key)
			break;
		if (cell->key == key)
			return cell;
	}
	return 0;
}

/* The container that is bound to a cgroup or a pid namespace, or CONDROID_HOST. */
INLINE int policy_binding(const struct policy *policy, __u32 kind, __u64 first, __u64 second)
{
	const struct condroid_cell *cell =
		policy_find(policy, binding_key(policy->header->seed, kind, first, second));

	if (!cell || cell->kind != kind || cell->text.words[0] != first ||
	    cell->text.words[1] != second)
		return CONDROID_HOST;
	return cell->id;
}

struct share_search {
	struct policy policy;
	const struct service_name *name;
	const struct condroid_cell *found;
	__u32 container;
	__u16 length;  /* the prefix length to try next */
	__u16 untried; /* how many lengths of prefixes are shorter */
};

/* Finds a share of the name's first `length` bytes. A share with this container comes first. */
INLINE const struct condroid_cell *share_of_kind(const struct share_search *search, __u32 kind,
						 __u32 length)
{
	__u64 hash = text_hash(&search->name->text, length, search->policy.header->seed);
	const struct condroid_cell *cell =
		policy_find(&search->policy, cell_key(hash, kind, length, search->container));

	if (!cell && search->container != CONDROID_TO_HOST)
		cell = policy_find(&search->policy,
				   cell_key(hash, kind, length, CONDROID_EVERYONE));
	if (!cell || cell->kind != kind || cell->length != length ||
	    (cell->to != CONDROID_EVERYONE && cell->to != search->container) ||
	    !text_equal(&cell->text, &search->name->text, length))
		return 0;
	return cell;
}

/* A hash of the last eight bytes of a prefix and its length, at a tenth of the cost of a search. */
INLINE __u64 prefix_hash(const union condroid_text *text, __u64 length)
{
	__u64 at = length - 8, tail;

	OPAQUE(at);
	if (at <= sizeof(*text) - 8)
		tail = *(const any_u64 *)(text->bytes + at);
	else
		tail = text->words[0] & ((1ULL << length * 8) - 1);
	return (tail + length) * HASH_FACTOR;
}

#define PREFIX_WORD(hash) ((hash) >> 52 & (CONDROID_PREFIX_BITS / 64 - 1))
#define PREFIX_BIT(hash) ((hash) >> 58)

/* The index of the last length before `end` at which a prefix may match the name, or -1. */
GLOBAL int next_prefix(const struct condroid_policy_header *header,
		       const union condroid_text *lengths, const struct service_name *name,
		       __u64 end)
{
	__s64 index = BELOW(end - 1, sizeof(*lengths));
	__u64 longest;

	if (!header || !lengths || !name)
		return -1;
	for (longest = name->length;; index--) {
		__u64 length, hash;

		OPAQUE(index);
		if (index < 0)
			break;
		length = (__u8)lengths->bytes[index];
		if (length > longest)
			continue;
		hash = prefix_hash(&name->text, length);
		if (!(header->absent[PREFIX_WORD(hash)] >> PREFIX_BIT(hash) & 1))
			break;
	}
	return index;
}

/* Step 0 tries the whole name, and the others ever shorter prefixes. */
static inline long share_step(__u32 step, struct share_search *search)
{
	const struct condroid_cell *lengths;
	int index;

	search->found = share_of_kind(search, step ? CONDROID_CELL_PREFIX : CONDROID_CELL_NAME,
				      search->length);
	if (search->found || !search->untried)
		return LOOP_BREAK;
	lengths = policy_cell(search->policy.cells, CONDROID_LENGTHS_CELL);
	if (!lengths)
		return LOOP_BREAK;
	index = next_prefix(search->policy.header, &lengths->text, search->name, search->untried);
	if (index < 0)
		return LOOP_BREAK;
	search->untried = index;
	search->length = (__u8)lengths->text.bytes[BELOW(index, sizeof(lengths->text))];
	return LOOP_CONTINUE;
}

/* The share that decides what `name` means to a container, or null if the name is its own. */
INLINE const struct condroid_cell *policy_share(const struct policy *policy,
						const struct service_name *name, __u32 container)
{
	struct share_search search = {
		*policy, name, 0, container, (__u16)name->length, (__u16)policy->header->lengths};

	if (container == CONDROID_TO_HOST ? policy->header->kinds & CONDROID_HAS_HOST_SHARES
					  : policy_has(policy, CONDROID_CELL_NAME) ||
						    policy_has(policy, CONDROID_CELL_PREFIX))
		REPEAT(policy->header->lengths + 1, share_step, &search);
	/* A name with a suffix never matches, or `media.*` would share `media.player.c2` too. */
	return search.found && name_stem(name) < 0 ? search.found : 0;
}
