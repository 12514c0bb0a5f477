/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The size of the request that the current thread is sending. The security hook is not told it, so
 * the guard reads the thread's write buffer. The driver has made its copy by then, and a second
 * thread may have changed the original: rules/block.h says what happens in that case.
 */
#pragma once

#include "bpf/kernel/stream.h"
#include "bpf/rules/block.h"

/* libbinder queues a few commands before a call, or some hundreds after a garbage collection. */
#define MAX_WRITE_COMMANDS 4096

/* Stops short of the end at an oversized call. A page that was just reclaimed is no such reason. */
static long size_step(__u32 index, struct span *span)
{
	struct binder_transaction_data_sg record = {};
	const __u32 first = offsetof(struct binder_transaction_data, data_size);
	__u64 at = span->at;
	__u32 number;

	if (!user_peek(&number, at, sizeof(number))) {
		span->at = span->end;
		return LOOP_BREAK;
	}
	at += sizeof(number);
	if (number == BC_TRANSACTION || number == BC_TRANSACTION_SG) {
		user_peek(&record.transaction_data.data_size, at + first,
			  2 * sizeof(binder_size_t));
		if (number == BC_TRANSACTION_SG)
			user_peek(&record.buffers_size, at + sizeof(record.transaction_data),
				  sizeof(record.buffers_size));
		if (is_oversized(record.transaction_data.data_size,
				 record.transaction_data.offsets_size, record.buffers_size))
			return LOOP_BREAK;
	}
	span->at = at + _IOC_SIZE(number);
	return span->at < span->end ? LOOP_CONTINUE : LOOP_BREAK;
}

/*
 * The hook does not say which command the driver is at, so every call in the buffer counts. No
 * binder library writes more than one call at a time.
 */
GLOBAL int writes_oversized_request(void)
{
	struct binder_write_read ioctl = {};
	struct span span;

	user_peek(&ioctl, syscall_argument(2), offsetof(struct binder_write_read, read_size));
	span = sent_by(&ioctl);
	if (span.at < span.end)
		REPEAT(MAX_WRITE_COMMANDS, size_step, &span);
	return span.at < span.end;
}
