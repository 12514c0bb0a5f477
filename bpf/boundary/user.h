/* SPDX-License-Identifier: GPL-2.0 */
/* Access to the current process's memory. The interceptor uses it in managers only. */
#pragma once

#include "bpf/kernel/arch.h"
#include "bpf/kernel/maps.h"

#define SIGKILL 9
/* About a millisecond of faults: enough for another processor to finish moving a page. */
#define PAGE_TRIES 1000

static long page_step(__u32 try, __u64 *address)
{
	char byte;

	return bpf_probe_read_user(&byte, 1, (void *)*address) ? LOOP_CONTINUE : LOOP_BREAK;
}

/* The helpers cannot wait for a page, and compaction unmaps even locked ones for a moment. */
GLOBAL int await_pages(__u64 first, __u32 size)
{
	__u64 last = first + size - 1;

	REPEAT(PAGE_TRIES, page_step, &first);
	REPEAT(PAGE_TRIES, page_step, &last);
	return 0;
}

INLINE bool user_read(void *to, __u64 from, __u64 size)
{
	if (!bpf_probe_read_user(to, size, (void *)from))
		return true;
	await_pages(from, size);
	return !bpf_probe_read_user(to, size, (void *)from);
}

INLINE bool user_write(__u64 to, const void *from, __u64 size)
{
	if (!bpf_probe_write_user((void *)to, from, size))
		return true;
	await_pages(to, size);
	return !bpf_probe_write_user((void *)to, from, size);
}

/* The last resort. The signal takes effect before the manager runs another instruction. */
INLINE void kill_manager(__u32 row)
{
	count(row, CONDROID_MANAGER_KILLED);
	bpf_send_signal(SIGKILL);
}

/* A binder_write_read is two of these: the write, then the read. */
struct transfer {
	binder_size_t size;
	binder_size_t consumed;
	binder_uintptr_t buffer;
};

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
	};
};

#define COMMAND_SIZE (4 + sizeof(struct binder_transaction_data))

/* Reads the command at `at`, and as much of a record as lies before `end`. Gives its size or 0. */
INLINE __u32 read_command(struct command *command, __u64 at, __u64 end)
{
	__u64 size = end - at < COMMAND_SIZE ? end - at : COMMAND_SIZE;

	asm volatile("" : "+r"(size));
	if (size < 4 || size > COMMAND_SIZE || !user_read(&command->number, at, size))
		return 0;
	return 4 + _IOC_SIZE(command->number);
}

/* The kernel's limit for one bpf_loop(), far above any real buffer. */
#define MAX_COMMANDS (1 << 23)

struct record_search {
	__u64 at;
	__u64 end;
	struct command *command;
	__u64 found;
};

static long record_step(__u32 index, struct record_search *search)
{
	__u32 size = read_command(search->command, search->at, search->end);
	__u32 number = search->command->number;

	if (size && (number == BR_TRANSACTION || number == BR_TRANSACTION_SEC_CTX))
		search->found = search->at + 4;
	search->at += size;
	return size && !search->found && search->at < search->end ? LOOP_CONTINUE : LOOP_BREAK;
}

/*
 * Finds the transaction that the driver has just put in the current thread's read buffer: one read
 * delivers at most one. Returns the address of its record, or 0.
 */
GLOBAL __u64 find_record(struct command *command)
{
	struct record_search search = {.command = command};
	struct transfer read;

	if (!command || !user_read(&read, current_ioctl_argument() + sizeof(read), sizeof(read)))
		return 0;
	/* An empty buffer is always begun with BR_NOOP. */
	search.at = read.buffer + (read.consumed ?: 4);
	search.end = read.buffer + read.size;
	REPEAT(MAX_COMMANDS, record_step, &search);
	return search.found;
}
