/* SPDX-License-Identifier: GPL-2.0 */
/* The commands that the current thread and the driver exchange, read from the thread's memory. */
#pragma once

#include "bpf/kernel/arch.h"

/* In a source file that defines SLEEPABLE, this waits for pages that are swapped out. */
INLINE bool user_read(void *to, __u64 from, __u64 size)
{
#ifdef SLEEPABLE
	return !bpf_copy_from_user(to, size, (void *)from);
#else
	return user_peek(to, from, size);
#endif
}

#define PING_TRANSACTION B_PACK_CHARS('_', 'P', 'N', 'G')

/* One command of a read or a write buffer. Its size is part of its number. */
struct command {
	__u32 padding;
	__u32 number;
	union {
		struct binder_transaction_data record;
		struct {
			binder_uintptr_t pointer;
			__u32 next; /* the number of the command after one with a pointer */
		};
		struct binder_write_read ioctl;
	};
};

#define COMMAND_SIZE (4 + sizeof(struct binder_transaction_data))
/* The kernel's limit for one bpf_loop(), far above any real buffer. */
#define MAX_COMMANDS (1 << 23)

/* Reads the command at `at`, and as much of a record as lies before `end`. Returns its size or 0.
 */
INLINE __u32 read_command(struct command *command, __u64 at, __u64 end)
{
	__u64 size = end - at < COMMAND_SIZE ? end - at : COMMAND_SIZE;

	OPAQUE(size);
	if (size < 4 || size > COMMAND_SIZE || !user_read(&command->number, at, size))
		return 0;
	return 4 + _IOC_SIZE(command->number);
}

/* A part of a buffer that is still to be read. */
struct span {
	__u64 at;
	__u64 end;
};

struct record_search {
	struct span *span;
	struct command *command;
	__u32 plain;
	__u32 extended;
	__u64 found;
};

static long record_step(__u32 index, struct record_search *search)
{
	struct span *span = search->span;
	__u32 size, number;

	if (span->at + COMMAND_SIZE > span->end) {
		span->at = span->end;
		return LOOP_BREAK;
	}
	size = read_command(search->command, span->at, span->end);
	number = search->command->number;
	if (size && (number == search->plain || number == search->extended))
		search->found = span->at + 4;
	span->at += size;
	return size && !search->found ? LOOP_CONTINUE : LOOP_BREAK;
}

/*
 * Reads on to the next command with one of these numbers, and returns the address of its record.
 * If that is 0 and the span is not used up, the memory could not be read.
 */
GLOBAL __u64 next_record(struct span *span, struct command *command, __u32 plain, __u32 extended)
{
	struct record_search search = {span, command, plain, extended};

	if (span && command)
		REPEAT(MAX_COMMANDS, record_step, &search);
	return search.found;
}

INLINE __u64 next_request(struct span *span, struct command *command)
{
	return next_record(span, command, BR_TRANSACTION, BR_TRANSACTION_SEC_CTX);
}

/* The commands that the driver has returned from an ioctl. */
INLINE struct span received_by(const struct binder_write_read *ioctl)
{
	return (struct span){ioctl->read_buffer,
			     ioctl->read_buffer + (ioctl->read_size ? ioctl->read_consumed : 0)};
}

/* The commands that an ioctl gives to the driver. */
INLINE struct span sent_by(const struct binder_write_read *ioctl)
{
	return (struct span){ioctl->write_buffer + ioctl->write_consumed,
			     ioctl->write_buffer + ioctl->write_size};
}
