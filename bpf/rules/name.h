/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/* Service names, and the suffix ".c<id>" that says whose they are. */
#pragma once

#include "bpf/condroid.h"
#include "bpf/rules/portable.h"

struct service_name {
	union condroid_text text;
	__u32 length;
};

INLINE char name_char(const struct service_name *name, __u32 index)
{
	return name->text.bytes[BELOW(index, CONDROID_MAX_NAME + 1)];
}

INLINE bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

INLINE __u32 suffix_length(__u32 id)
{
	return id < 10 ? 3 : id < 100 ? 4 : id < 1000 ? 5 : 6;
}

/* The length of the name without its ".c<digits>", or -1 if it does not end so. */
GLOBAL int name_stem(const struct service_name *name)
{
	__u32 end;

	if (!name)
		return -1;
	end = name->length;
	for (int i = 0; i < CONDROID_MAX_NAME && end && is_digit(name_char(name, end - 1)); i++)
		end--;
	if (end == name->length || end < 2 || name_char(name, end - 1) != 'c' ||
	    name_char(name, end - 2) != '.')
		return -1;
	return end - 2;
}

/*
 * Turns a name that the manager holds into its plain name, and returns the owner. Only a suffix
 * exactly as renaming writes it counts: ".c03" and ".c1024" are parts of names of the host's.
 */
GLOBAL int name_strip(struct service_name *name)
{
	int stem = name_stem(name);
	__u32 id = 0;

	if (!name || stem <= 0)
		return CONDROID_HOST;
	for (__u32 i = 2; i < suffix_length(CONDROID_MAX_ID) && stem + i < name->length; i++)
		id = id * 10 + (name_char(name, stem + i) - '0');
	if (id == CONDROID_HOST || id > CONDROID_MAX_ID || stem + suffix_length(id) != name->length)
		return CONDROID_HOST;
	name->length = stem;
	return id;
}

/* Appends "/<instance>" to an interface's name. Returns false if the result would be too long. */
GLOBAL int name_join(struct service_name *name, const struct service_name *instance)
{
	__u32 at;

	if (!name || !instance || name->length + 1 + instance->length > CONDROID_MAX_NAME)
		return false;
	name->text.bytes[BELOW(name->length, CONDROID_MAX_NAME + 1)] = '/';
	at = name->length + 1;
	for (__u32 i = 0; i < CONDROID_MAX_NAME && i < instance->length; i++)
		name->text.bytes[BELOW(at + i, CONDROID_MAX_NAME + 1)] = name_char(instance, i);
	name->length = at + instance->length;
	return true;
}

/* Word `index` of a text of `length` bytes, with what lies past its end cleared. */
INLINE __u64 text_word(const union condroid_text *text, __u32 index, __u32 length)
{
	__u32 left = length - index * 8;

	return left >= 8 ? text->words[index] : text->words[index] & ((1ULL << left * 8) - 1);
}

#define HASH_FACTOR 0x9e3779b97f4a7c15ULL

INLINE __u64 hash_step(__u64 hash, __u64 word)
{
	hash = (hash ^ word) * HASH_FACTOR;
	return hash ^ hash >> 32;
}

GLOBAL __u64 text_hash(const union condroid_text *text, __u32 length, __u64 hash)
{
	for (__u32 i = 0; text && i < CONDROID_NAME_WORDS && i * 8 < length; i++)
		hash = hash_step(hash, text_word(text, i, length));
	return hash;
}

GLOBAL int text_equal(const union condroid_text *a, const union condroid_text *b, __u32 length)
{
	if (!a || !b)
		return false;
	for (__u32 i = 0; i < CONDROID_NAME_WORDS && i * 8 < length; i++)
		if (text_word(a, i, length) != text_word(b, i, length))
			return false;
	return true;
}
