/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CONDROID_STACK_H
#define _CONDROID_STACK_H

#include <linux/list.h>
#include <linux/wait.h>
#include <linux/xarray.h>

#include "condroid_container.h"

/**
 * struct stack_reader - what one open file has been told
 * @watches: a struct watch for each id whose position was reported
 * @wait: the wait queue for poll()
 * @node: its entry in the list of snapshot readers, from the first snapshot on
 * @generation: the generation of the last snapshot
 */
struct stack_reader {
	struct xarray watches;
	wait_queue_head_t wait;
	struct list_head node;
	u64 generation;
};

/* The condition under which the caller may change the front. */
enum stack_right {
	STACK_RIGHT_IF_FRONT,
	STACK_RIGHT_IF_REGISTERED,
	STACK_RIGHT_ALWAYS,
};

void stack_init(void);

/* The caller has checked that ids are in range. A failure is returned as a negative errno. */
void stack_register(int id);
int stack_unregister(int id);
int stack_set_front(int id, int caller, enum stack_right right);
int stack_front(void);
bool stack_contains(int id);
/* Starts a new generation, for a change made outside the stack. */
void stack_touch(void);

void stack_reader_init(struct stack_reader *reader);
void stack_reader_destroy(struct stack_reader *reader);
bool stack_reader_has_changes(struct stack_reader *reader);
int stack_position(struct stack_reader *reader, int id);
int stack_wait(struct stack_reader *reader, int id, bool nonblock);
void stack_snapshot(struct stack_reader *reader, struct container_stack *snapshot);

#endif /* _CONDROID_STACK_H */
