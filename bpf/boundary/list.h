/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cuts a list of services or of declarations down to what a container can look up. Such a reply has
 * no objects and only shrinks, so it is filtered where the manager built it.
 */
#pragma once

#include "bpf/boundary/resolve.h"
#include "bpf/boundary/worker.h"

/* A parcelable starts with a presence word and its size, which counts itself but not the former. */
#define PARCELABLE_HEADING 8

/* Checks an instance as "<interface>/<instance>", and strips its suffix if it is visible. */
INLINE bool visible_instance_name(struct workspace *space, const struct service_name *interface,
				  __u32 container)
{
	if (!interface || !copy_name(&space->whole, interface) ||
	    !name_join(&space->whole, &space->parcel.name) ||
	    !visible_name(&space->whole, container) || space->whole.length <= interface->length + 1)
		return false;
	space->parcel.name.length = space->whole.length - interface->length - 1;
	return true;
}

/* Moves one element into the filtered array, or skips it. Returns false if it is malformed. */
INLINE bool filter_element(struct workspace *space, __u32 wait, __u32 container,
			   const struct service_name *interface)
{
	bool parcelable = wait == CONDROID_WAIT_DEBUG_INFO;
	struct parcel *parcel;
	int size;

	if (space->read_at >= space->end)
		return false;
	parcel = &space->parcel;
	if (!parcel_fetch(parcel, space->read_at, space->end - space->read_at))
		return false;
	size = parcel_read_name(parcel, parcelable ? PARCELABLE_HEADING : 0);
	if (size < 0)
		return false;
	if (parcelable) {
		__u64 whole = 4ULL + PARCEL_AT(any_u32, parcel, 4);

		if (whole < size || whole > parcel->size || whole % 4)
			return false;
		size = whole;
	}
	parcel->size = size;
	space->read_at += size;

	if (wait == CONDROID_WAIT_INSTANCES ? visible_instance_name(space, interface, container)
					    : visible_name(&parcel->name, container)) {
		if (parcel_restore(parcel))
			return false;
		if (parcelable)
			PARCEL_AT(any_u32, parcel, 4) = parcel->size - 4;
		if (!parcel_store(parcel, space->write_at, parcel->size))
			return false;
		space->write_at += parcel->size;
		space->kept++;
	}
	space->seen++;
	return true;
}

struct listing {
	const struct condroid_worker *worker;
	struct workspace *space;
	const struct service_name *interface;
};

static long element_step(__u32 index, struct listing *list)
{
	return filter_element(list->space, list->worker->wait, list->worker->container,
			      list->interface)
		       ? LOOP_CONTINUE
		       : LOOP_BREAK;
}

/* Sets the record's new size. Returns false if the reply must not be sent. */
GLOBAL int filter_list(struct condroid_worker *worker, struct workspace *space,
		       struct binder_transaction_data *record, const struct service_name *asked)
{
	struct listing list = {worker, space, asked};
	struct {
		__s32 exception;
		__u32 count;
	} heading;
	__u64 start;

	if (!worker || !space || !record || record->offsets_size)
		return false;
	if (record->flags & TF_STATUS_CODE)
		return record->data_size == 4;
	start = record->data.ptr.buffer;
	if (record->data_size < sizeof(heading) || !user_read(&heading, start, sizeof(heading)))
		return false;
	/* An exception lists nothing. -128 is not one: it marks a header before a real reply. */
	if (heading.exception)
		return heading.exception < 0 && heading.exception > -128;

	space->read_at = space->write_at = start + sizeof(heading);
	space->end = start + record->data_size;
	space->seen = space->kept = 0;
	REPEAT(heading.count, element_step, &list);
	record->data_size = space->write_at - start;
	return space->seen == heading.count && user_write(start + 4, &space->kept, 4);
}
