/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/*
 * Checks and edits a copy of a service-manager parcel. Nothing here touches the kernel or another
 * process. A function that can fail returns a negated condroid_verdict.
 */
#pragma once

#include "bpf/rules/name.h"

#define PARCEL_MAX_OBJECTS 2
/* At most two objects with their stability words follow a name that is resized. */
#define PARCEL_TAIL_WORDS 16
/* This leaves room in a slot for the longest suffix and for the offsets. */
#define PARCEL_MAX_SIZE (CONDROID_SLOT_SIZE - 64)

/* Each of the two interface descriptors below takes this many bytes, with its length word. */
#define DESCRIPTOR_SIZE 60
#define MANAGER_DESCRIPTOR u"android.os.IServiceManager"
#define CALLBACK_DESCRIPTOR u"android.os.IServiceCallback"

struct parcel {
	/* The spare word lets a load start at any offset of the slot. */
	__u8 data[CONDROID_SLOT_SIZE + 8];
	__u64 offsets[PARCEL_MAX_OBJECTS];
	__u32 size;
	__u32 objects;
	__u32 name_at; /* the offset of the name's length */
	__u32 tail[PARCEL_TAIL_WORDS];
	struct service_name name;
};

#define PARCEL_AT(type, parcel, offset)                                                            \
	(*(type *)((parcel)->data + BELOW(offset, CONDROID_SLOT_SIZE)))

/* The size of a String16: its length, the units, a terminator, and padding. */
INLINE __u32 string_size(__u32 units)
{
	return 4 + ((units * 2 + 2 + 3) & ~3U);
}

#define parcel_has_token(parcel, token_words, descriptor)                                          \
	parcel_token_is(parcel, (token_words)*4, (const __u16 *)(descriptor),                      \
			sizeof(descriptor) / 2 - 1)

INLINE bool parcel_token_is(const struct parcel *parcel, __u32 at, const __u16 *units, __u32 count)
{
	const __u8 *token = parcel->data + BELOW(at, 16);
	__u64 differs;

	if (parcel->size < at + DESCRIPTOR_SIZE)
		return false;
	differs = *(const any_u32 *)token ^ count;
	/* Padding may hold anything, so the last load ends at the terminator. */
#ifdef __bpf__
#pragma unroll
#endif
	for (__u32 i = 0; i <= count; i += 4) {
		__u32 first = i + 3 > count ? count - 3 : i;

		differs |= *(const any_u64 *)(token + 4 + first * 2) ^
			   (units[first] | (__u64)units[first + 1] << 16 |
			    (__u64)units[first + 2] << 32 | (__u64)units[first + 3] << 48);
	}
	return !differs;
}

/*
 * Reads the name at `at` into parcel->name, and returns the offset after it. A name is 1 to 127
 * units of ASCII other than NUL: what a manager makes of anything else, a lone surrogate say, may
 * not keep the suffix that follows it.
 */
GLOBAL int parcel_read_name(struct parcel *parcel, __u32 at)
{
	const __u64 high_bits = 0xff80ff80ff80ff80ULL, sign_bits = 0x8000800080008000ULL;
	__u32 length, end;
	__u64 bad = 0;

	if (!parcel || at + 4 > parcel->size)
		return -CONDROID_MALFORMED;
	length = PARCEL_AT(any_u32, parcel, at);
	if (length > parcel->size)
		return -CONDROID_MALFORMED;
	end = at + string_size(length);
	if (end > parcel->size || PARCEL_AT(any_u16, parcel, at + 4 + length * 2))
		return -CONDROID_MALFORMED;
	if (length > CONDROID_MAX_NAME)
		return -CONDROID_NAME_TOO_LONG;

	/* The loop takes four units at a time. Adding 0x7fff sets the sign bit of every unit but 0.
	 */
	for (__u32 i = 0; i < CONDROID_MAX_NAME && i < length; i += 4) {
		__u64 used = length - i >= 4 ? ~0ULL : (1ULL << (length - i) * 16) - 1;
		__u64 units = PARCEL_AT(any_u64, parcel, at + 4 + i * 2) & used;

		bad |= (units & high_bits) | (~(units + ~sign_bits) & sign_bits & used);
		units = (units | units >> 8) & 0x0000ffff0000ffffULL;
		*(any_u32 *)(parcel->name.text.bytes + i) = units | units >> 16;
	}
	if (bad || !length)
		return -CONDROID_BAD_NAME;
	parcel->name.length = length;
	parcel->name_at = at;
	return end;
}

INLINE bool rule_has_name(__u32 rule)
{
	return rule == CONDROID_RULE_OWN || rule == CONDROID_RULE_LOOKUP ||
	       rule == CONDROID_RULE_MANIFEST || rule == CONDROID_RULE_INSTANCES ||
	       rule == CONDROID_RULE_UPDATABLE;
}

/*
 * Checks that a request has exactly its method's arguments. Only addService has words after an
 * object, so an add cannot pass for a lookup even if `protocol` is that of the wrong release.
 */
GLOBAL int parcel_check(struct parcel *parcel, const struct condroid_protocol *protocol, __u32 code)
{
	const struct condroid_method_spec *spec;
	int at;

	if (!parcel || !protocol || code >= CONDROID_CODES)
		return -CONDROID_UNKNOWN_CODE;
	spec = &protocol->shapes[BELOW(code, CONDROID_CODES)];
	if (spec->rule == CONDROID_RULE_REFUSE)
		return -CONDROID_UNKNOWN_CODE;
	if (parcel->size > PARCEL_MAX_SIZE || parcel->size % 4 ||
	    parcel->objects != spec->objects ||
	    !parcel_has_token(parcel, protocol->token_words, MANAGER_DESCRIPTOR))
		return -CONDROID_MALFORMED;
	if (spec->rule == CONDROID_RULE_OPAQUE)
		return 0;

	at = protocol->token_words * 4 + DESCRIPTOR_SIZE;
	if (rule_has_name(spec->rule)) {
		at = parcel_read_name(parcel, at);
		if (at < 0)
			return at;
	}
	for (__u32 i = 0; i < PARCEL_MAX_OBJECTS && i < parcel->objects; i++) {
		__u32 type;

		if (parcel->offsets[i] != (__u32)at || at + protocol->object_size > parcel->size)
			return -CONDROID_MALFORMED;
		type = PARCEL_AT(any_u32, parcel, at);
		if (type != BINDER_TYPE_HANDLE && type != BINDER_TYPE_BINDER)
			return -CONDROID_MALFORMED;
		at += protocol->object_size;
	}
	if (parcel->size < at + spec->min_words * 4U || parcel->size > at + spec->max_words * 4U)
		return -CONDROID_MALFORMED;
	return 0;
}

/* Gives the name in the data a new length, and moves what follows. The caller fills new units. */
INLINE int parcel_resize_name(struct parcel *parcel, __u32 length)
{
	__u32 old_end, new_end, words;

	if (length > CONDROID_MAX_NAME)
		return -CONDROID_NAME_TOO_LONG;
	old_end = parcel->name_at + string_size(PARCEL_AT(any_u32, parcel, parcel->name_at));
	new_end = parcel->name_at + string_size(length);
	words = (parcel->size - old_end) / 4;
	if (words > PARCEL_TAIL_WORDS)
		return -CONDROID_MALFORMED;

	for (__u32 i = 0; i < PARCEL_TAIL_WORDS && i < words; i++)
		parcel->tail[i] = PARCEL_AT(any_u32, parcel, old_end + i * 4);
	PARCEL_AT(any_u32, parcel, parcel->name_at) = length;
	PARCEL_AT(any_u32, parcel, parcel->name_at + 4 + length * 2) = 0;
	for (__u32 i = 0; i < PARCEL_TAIL_WORDS && i < words; i++)
		PARCEL_AT(any_u32, parcel, new_end + i * 4) = parcel->tail[i];

	for (__u32 i = 0; i < PARCEL_MAX_OBJECTS; i++)
		parcel->offsets[i] += (__s32)(new_end - old_end);
	parcel->size = new_end + words * 4;
	return 0;
}

/* Appends container `owner`'s suffix to the name that was last read. */
GLOBAL int parcel_rename(struct parcel *parcel, __u32 owner)
{
	__u32 count = suffix_length(owner), at;
	int error;

	if (!parcel)
		return -CONDROID_MALFORMED;
	error = parcel_resize_name(parcel, parcel->name.length + count);
	if (error)
		return error;

	at = parcel->name_at + 4 + parcel->name.length * 2;
	PARCEL_AT(any_u32, parcel, at) = '.' | 'c' << 16;
	for (__u32 i = count - 1; i >= 2; i--, owner /= 10)
		PARCEL_AT(any_u16, parcel, at + i * 2) = '0' + owner % 10;
	return 0;
}

/* Cuts the name in the data to parcel->name, after name_strip(). */
GLOBAL int parcel_restore(struct parcel *parcel)
{
	return parcel ? parcel_resize_name(parcel, parcel->name.length) : -CONDROID_MALFORMED;
}

INLINE __u32 parcel_offsets_at(const struct parcel *parcel)
{
	return (parcel->size + 7) & ~7U;
}

/* Puts the offsets after the data, as the driver does, and returns the size of both. */
INLINE __u32 parcel_pack(struct parcel *parcel)
{
	__u32 at = parcel_offsets_at(parcel);

	for (__u32 i = 0; i < PARCEL_MAX_OBJECTS && i < parcel->objects; i++, at += 8)
		PARCEL_AT(any_u64, parcel, at) = parcel->offsets[i];
	return at;
}
