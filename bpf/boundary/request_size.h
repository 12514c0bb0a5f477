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

/* A command as far as the sizes, if it is a call. */
struct call_head {
	__u32 number;
	__u32 unread[__builtin_offsetof(struct binder_transaction_data, data_size) / 4];
	binder_size_t data_size;
	binder_size_t offsets_size;
} __attribute__((packed, aligned(4), may_alias));

#define FREE_BUFFER_SIZE (4 + sizeof(binder_uintptr_t))

/* Returns false if the command at span->at is an oversized call, and otherwise steps over it. */
INLINE bool skip_command(struct span *span, const struct call_head *head)
{
	binder_size_t buffers_size = 0;

	if (head->number == BC_TRANSACTION_SG)
		user_peek(&buffers_size, span->at + COMMAND_SIZE, sizeof(buffers_size));
	if ((head->number == BC_TRANSACTION || head->number == BC_TRANSACTION_SG) &&
	    is_oversized(head->data_size, head->offsets_size, buffers_size))
		return false;
	span->at += 4 + _IOC_SIZE(head->number);
	return true;
}

/* Stops short of the end at an oversized call, but not at a page that was just reclaimed. */
static long size_step(__u32 index, struct span *span)
{
	/* One read covers the usual write, which frees the last reply and makes a call. */
	__u32 words[(FREE_BUFFER_SIZE + sizeof(struct call_head)) / 4] = {};
	__u64 size = span->end - span->at < sizeof(words) ? span->end - span->at : sizeof(words);
	bool allowed;

	OPAQUE(size);
	if (size > sizeof(words) || !user_peek(words, span->at, size)) {
		span->at = span->end;
		return LOOP_BREAK;
	}
	allowed = skip_command(span, (const struct call_head *)words);
	if (words[0] == BC_FREE_BUFFER && span->at < span->end)
		allowed =
			skip_command(span, (const struct call_head *)&words[FREE_BUFFER_SIZE / 4]);
	return allowed && span->at < span->end ? LOOP_CONTINUE : LOOP_BREAK;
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
