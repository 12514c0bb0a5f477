/* SPDX-License-Identifier: GPL-2.0 */
/* What the tracer reads of a parcel: its interface, or the name in a request to a manager. */
#pragma once

#include "bpf/kernel/stream.h"
#include "bpf/rules/parcel.h"
#include "bpf/tracer/inspect.h"

/* Where a parcel lies in the current process. */
struct parcel_location {
	__u64 address;
	__u32 size;
	__u32 offsets_size;
};

/* Reads the argument of the current system call, if that is BINDER_WRITE_READ. */
INLINE bool read_ioctl(struct command *command)
{
	return (__u32)syscall_argument(1) == BINDER_WRITE_READ &&
	       user_read(&command->ioctl, syscall_argument(2), sizeof(command->ioctl));
}

INLINE struct parcel_location parcel_in_record(const struct binder_transaction_data *record)
{
	return (struct parcel_location){record->data.ptr.buffer, record->data_size,
					record->offsets_size};
}

/* ---- AIDL ---- */

#define VENDOR_HEADER B_PACK_CHARS('V', 'N', 'D', 'R')

/* Copies the start of the String16 at `address`, if all of it lies within `room` bytes. */
INLINE bool read_text(struct trace_text *text, __u64 address, __u32 room)
{
	__u32 length;
	__u64 size;

	if (!user_peek(&length, address, 4) || length > room || string_size(length) > room)
		return false;
	size = length < TRACE_UNITS ? length * 2 : sizeof(text->units);
	OPAQUE(size);
	if (size > sizeof(text->units) || !user_peek(text->units, address + 4, size))
		return false;
	text->length = length;
	return true;
}

/*
 * Returns the offset of the interface descriptor, or 0. It is the first word that could be a
 * length: none of the one to three words that precede it is so small.
 */
INLINE __u32 find_descriptor(const __u32 words[4], __u32 *length)
{
#pragma unroll
	for (__u32 i = 1; i < 4; i++) {
		*length = words[i];
		if (*length && *length < 2 * TRACE_UNITS)
			return i * 4;
	}
	return 0;
}

/* Returns whether the parcel adds a service. */
INLINE bool read_aidl(struct trace_event *event, struct parcel_location parcel,
		      const __u32 words[4])
{
	__u32 length = 0, descriptor = find_descriptor(words, &length), at = descriptor, argument;

	if (!descriptor)
		return false;
	if (descriptor < 12)
		event->token = TRACE_TOKEN_LEGACY;
	else
		event->token = words[2] == VENDOR_HEADER ? TRACE_TOKEN_VENDOR : TRACE_TOKEN_SYSTEM;
	if (event->flags & TRACE_REQUEST)
		at += string_size(length);
	if (at + 4 == parcel.size && user_peek(&argument, parcel.address + at, 4) && !argument)
		event->flags |= TRACE_ONLY_ZERO;
	if (at >= parcel.size || !read_text(&event->text, parcel.address + at, parcel.size - at))
		return false;
	event->flags |= TRACE_HAS_TEXT;

	/* In every release only an add has words after its one object and its stability word. */
	at += string_size(event->text.length) + sizeof(struct flat_binder_object) +
	      (descriptor == 12 ? 4 : 0);
	return parcel.offsets_size == 8 && at < parcel.size;
}

/* ---- HIDL ---- */

/* A hidl_string, like a hidl_vec, is two buffer objects: its header, and then its content. */
#define HIDL_CONTENT sizeof(struct binder_buffer_object)
#define HIDL_STRING (2 * sizeof(struct binder_buffer_object))
/* The driver copies the buffers to just behind the parcel. No name lies further from its start. */
#define HIDL_MAX_DISTANCE 65536

/* The token is a C string. AIDL's begins with flags, of which some byte is never printable. */
INLINE bool begins_like_hidl(__u32 word)
{
#pragma unroll
	for (int i = 0; i < 4; i++, word >>= 8)
		if ((__u8)word <= ' ' || (__u8)word > '~')
			return false;
	return true;
}

/* Appends up to TRACE_UNITS - 1 bytes of a C string. */
INLINE bool append_bytes(struct trace_text *text, __u64 address)
{
	__u64 at = text->length;
	long size;

	OPAQUE(at);
	if (at > TRACE_UNITS)
		return false;
	size = bpf_probe_read_user_str(text->bytes + at, TRACE_UNITS,
				       (void *)(address & ADDRESS_BITS));
	if (size < 0)
		return false;
	/* The size counts the terminator, but some kernels give 0 for an empty string. */
	text->length = at + size - (size > 0);
	return true;
}

/* Appends the hidl_string whose objects begin at `at`, after a slash if there is text already. */
GLOBAL int append_hidl_string(struct trace_text *text, __u64 address, __u32 size, __u32 at)
{
	struct binder_buffer_object content;

	if (!text || at + HIDL_STRING > size ||
	    !user_peek(&content, address + at + HIDL_CONTENT, sizeof(content)) ||
	    content.hdr.type != BINDER_TYPE_PTR || content.buffer - address > HIDL_MAX_DISTANCE)
		return false;
	if (text->length)
		text->bytes[BELOW(text->length++, TRACE_UNITS)] = '/';
	return append_bytes(text, content.buffer);
}

INLINE bool is_hidl_manager(const struct trace_text *token)
{
	static const char descriptor[] = "android.hidl.manager@1.?::IServiceManager";

	if (token->length != sizeof(descriptor) - 1)
		return false;
#pragma unroll
	for (__u32 i = 0; i < sizeof(descriptor) - 1; i++)
		if (descriptor[i] != '?' && descriptor[i] != token->bytes[i])
			return false;
	return true;
}

/* Reads INTERFACE/INSTANCE, or the part of it that the method has, from the arguments at `at`. */
INLINE bool read_hidl_name(struct trace_text *name, __u32 code, struct parcel_location parcel,
			   __u32 at)
{
	__u32 interface = at, instance = at + HIDL_STRING;

	name->length = 0;
	switch (code) {
	case HIDL_ADD:
	case HIDL_LIST_BY_INTERFACE:
	case HIDL_LIST_MANIFEST_BY_INTERFACE:
		return append_hidl_string(name, parcel.address, parcel.size, at);
	case HIDL_ADD_WITH_CHAIN:
		/* The instance, the service, and a vector that begins with its own interface. */
		instance = at;
		interface = at + HIDL_STRING + sizeof(struct flat_binder_object) + HIDL_CONTENT;
		break;
	case HIDL_GET:
	case HIDL_GET_TRANSPORT:
	case HIDL_REGISTER_FOR_NOTIFICATIONS:
	case HIDL_REGISTER_PASSTHROUGH_CLIENT:
	case HIDL_UNREGISTER_FOR_NOTIFICATIONS:
	case HIDL_REGISTER_CLIENT_CALLBACK:
	case HIDL_TRY_UNREGISTER:
		break;
	default:
		return false;
	}
	return append_hidl_string(name, parcel.address, parcel.size, interface) &&
	       append_hidl_string(name, parcel.address, parcel.size, instance);
}

/* Returns whether the parcel adds a service under its whole name. */
INLINE bool read_hidl(struct trace_event *event, struct parcel_location parcel)
{
	struct trace_text *text = &event->text;

	text->is_narrow = true;
	if (!append_bytes(text, parcel.address) || text->length >= parcel.size)
		return false;
	if (!(event->flags & TRACE_REQUEST) || !is_hidl_manager(text)) {
		event->token = TRACE_TOKEN_HIDL;
		event->flags |= TRACE_HAS_TEXT;
		return false;
	}
	event->token = TRACE_TOKEN_HIDL_MANAGER;
	if (read_hidl_name(text, event->code, parcel, (text->length + 4) & ~3))
		event->flags |= TRACE_HAS_TEXT;
	return event->code == HIDL_ADD_WITH_CHAIN;
}

/* ---- Both ---- */

/* Runs in the receiver. A request keeps its node only if it adds that as a service. */
INLINE void read_request(struct trace_event *event, struct parcel_location parcel)
{
	bool adds = false;
	__u32 words[4];

	event->buffer = parcel.address;
	event->size = parcel.size;
	if (parcel.size >= sizeof(words) && user_peek(words, parcel.address, sizeof(words)))
		adds = begins_like_hidl(words[0]) ? read_hidl(event, parcel)
						  : read_aidl(event, parcel, words);
	if (event->flags & TRACE_REQUEST && !adds)
		event->node = 0;
}

INLINE void read_reply(struct trace_event *event, struct parcel_location parcel, __u32 flags)
{
	event->reply_size = parcel.size;
	if (event->reply_size >= 4)
		user_peek(&event->reply_word, parcel.address, 4);
	if (flags & TF_STATUS_CODE)
		event->flags |= TRACE_STATUS;
}
