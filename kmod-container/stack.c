// SPDX-License-Identifier: GPL-2.0
/*
 * The order of the containers, and who is told when it changes.
 *
 * Each id has its own wait queue and its own list of the files that follow it, so a change wakes
 * only those whose id has moved.
 */
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "stack.h"

#define POS_ABSENT (-1)
/* This equals no position, not even POS_ABSENT, so a watch that holds it always sees a change. */
#define POS_UNKNOWN (-2)
/*
 * Any user can make a list of watches long, so a walk through one yields now and then. Yielding
 * more often would only let the woken tasks queue for stack_lock.
 */
#define WATCHES_PER_YIELD 64

/**
 * struct slot - the state of one id
 * @pos: its index in order[], or POS_ABSENT
 * @departures: how often it has left, so that a waiter notices even if it is back already
 * @wait: callers of stack_wait()
 * @watches: the struct watch of every file that follows the id
 */
struct slot {
	int pos;
	unsigned int departures;
	wait_queue_head_t wait;
	struct list_head watches;
};

/*
 * The position last reported for one id on one file. It lasts as long as the file, and is on its
 * slot's list while the file follows the id.
 */
struct watch {
	struct list_head node;
	struct stack_reader *reader;
	int pos;
};

/* Protects the stack and readers. Wait conditions and stack_contains() read without it. */
static DEFINE_MUTEX(stack_lock);
static struct slot slots[CONTAINER_NR_IDS];
static int order[CONTAINER_NR_IDS];
static int depth;
static u64 generation;
static LIST_HEAD(snapshot_readers);

void __init stack_init(void)
{
	struct slot *slot;

	for (slot = slots; slot < slots + CONTAINER_NR_IDS; slot++) {
		slot->pos = POS_ABSENT;
		init_waitqueue_head(&slot->wait);
		INIT_LIST_HEAD(&slot->watches);
	}
}

static void wake_reader(struct stack_reader *reader)
{
	if (wq_has_sleeper(&reader->wait))
		wake_up_interruptible_poll(&reader->wait, EPOLLIN | EPOLLRDNORM);
}

static void set_position(int id, int pos)
{
	struct slot *slot = &slots[id];
	unsigned int visited = 0;
	struct watch *watch;

	if (pos == POS_ABSENT)
		WRITE_ONCE(slot->departures, slot->departures + 1);
	WRITE_ONCE(slot->pos, pos);

	if (wq_has_sleeper(&slot->wait))
		wake_up_interruptible_all(&slot->wait);
	list_for_each_entry(watch, &slot->watches, node) {
		if (pos == POS_ABSENT)
			watch->pos = POS_UNKNOWN;
		if (watch->pos != pos)
			wake_reader(watch->reader);
		if (++visited % WATCHES_PER_YIELD == 0)
			cond_resched();
	}
}

/* Updates the slots after order[] has changed at @lowest and above. The front wakes first. */
static void renumber(int lowest)
{
	int pos;

	for (pos = depth - 1; pos >= lowest; pos--)
		set_position(order[pos], pos);
}

static void cut_from_order(int pos)
{
	depth--;
	memmove(order + pos, order + pos + 1, (depth - pos) * sizeof(*order));
}

static void next_generation(void)
{
	struct stack_reader *reader;

	generation++;
	list_for_each_entry(reader, &snapshot_readers, node)
		wake_reader(reader);
}

void stack_touch(void)
{
	mutex_lock(&stack_lock);
	next_generation();
	mutex_unlock(&stack_lock);
}

void stack_register(int id)
{
	mutex_lock(&stack_lock);
	if (slots[id].pos == POS_ABSENT) {
		memmove(order + 1, order, depth * sizeof(*order));
		order[0] = id;
		depth++;
		renumber(0);
		next_generation();
	}
	mutex_unlock(&stack_lock);
}

int stack_unregister(int id)
{
	int pos;

	mutex_lock(&stack_lock);
	pos = slots[id].pos;
	if (pos != POS_ABSENT) {
		cut_from_order(pos);
		renumber(pos);
		set_position(id, POS_ABSENT);
		next_generation();
	}
	mutex_unlock(&stack_lock);
	return pos == POS_ABSENT ? -ENOENT : 0;
}

static bool may_switch(int caller, enum stack_right right)
{
	if (right == STACK_RIGHT_ALWAYS)
		return true;
	if (slots[caller].pos == POS_ABSENT)
		return false;
	return right == STACK_RIGHT_IF_REGISTERED || slots[caller].pos == depth - 1;
}

/* The right is tested under the lock, so a container cannot switch after it has lost the front. */
int stack_set_front(int id, int caller, enum stack_right right)
{
	int pos, err = 0;

	mutex_lock(&stack_lock);
	pos = slots[id].pos;
	if (!may_switch(caller, right)) {
		err = -EPERM;
	} else if (pos == POS_ABSENT) {
		err = -ENOENT;
	} else if (pos != depth - 1) {
		cut_from_order(pos);
		order[depth++] = id;
		renumber(pos);
		next_generation();
	}
	mutex_unlock(&stack_lock);
	return err;
}

int stack_front(void)
{
	int id;

	mutex_lock(&stack_lock);
	id = depth ? order[depth - 1] : -ENOENT;
	mutex_unlock(&stack_lock);
	return id;
}

bool stack_contains(int id)
{
	return READ_ONCE(slots[id].pos) != POS_ABSENT;
}

void stack_reader_init(struct stack_reader *reader)
{
	xa_init_flags(&reader->watches, XA_FLAGS_ACCOUNT);
	init_waitqueue_head(&reader->wait);
	INIT_LIST_HEAD(&reader->node);
}

/* An allocation can wait long on a container's memory limit, so none is made under stack_lock. */
static struct watch *get_watch(struct stack_reader *reader, int id)
{
	struct watch *watch = xa_load(&reader->watches, id), *earlier;

	if (watch)
		return watch;
	watch = kmalloc(sizeof(*watch), GFP_KERNEL_ACCOUNT);
	if (!watch)
		return NULL;
	INIT_LIST_HEAD(&watch->node);
	watch->reader = reader;
	watch->pos = POS_UNKNOWN;

	earlier = xa_cmpxchg(&reader->watches, id, NULL, watch, GFP_KERNEL_ACCOUNT);
	if (!earlier)
		return watch;
	kfree(watch);
	return xa_is_err(earlier) ? NULL : earlier;
}

void stack_reader_destroy(struct stack_reader *reader)
{
	struct watch *watch;
	unsigned long id;

	mutex_lock(&stack_lock);
	xa_for_each(&reader->watches, id, watch) {
		list_del(&watch->node);
		kfree(watch);
	}
	list_del(&reader->node);
	mutex_unlock(&stack_lock);
	xa_destroy(&reader->watches);
}

bool stack_reader_has_changes(struct stack_reader *reader)
{
	struct watch *watch;
	unsigned long id;
	bool changed;

	mutex_lock(&stack_lock);
	changed = !list_empty(&reader->node) && reader->generation != generation;
	xa_for_each(&reader->watches, id, watch)
		changed |= !list_empty(&watch->node) && watch->pos != slots[id].pos;
	mutex_unlock(&stack_lock);
	return changed;
}

/* Returns the id's position, and notes that the reader knows it. */
static int report(struct watch *watch, struct slot *slot)
{
	if (slot->pos == POS_ABSENT) {
		list_del_init(&watch->node);
		watch->pos = POS_UNKNOWN;
		return -ENOENT;
	}
	if (list_empty(&watch->node))
		list_add(&watch->node, &slot->watches);
	watch->pos = slot->pos;
	return slot->pos;
}

int stack_position(struct stack_reader *reader, int id)
{
	struct watch *watch = get_watch(reader, id);
	int ret;

	if (!watch)
		return -ENOMEM;
	mutex_lock(&stack_lock);
	ret = report(watch, &slots[id]);
	mutex_unlock(&stack_lock);
	return ret;
}

static bool has_moved(const struct slot *slot, int pos, unsigned int departures)
{
	return READ_ONCE(slot->pos) != pos || READ_ONCE(slot->departures) != departures;
}

/* The known position is read once, so that threads asleep on one file all see the same change. */
int stack_wait(struct stack_reader *reader, int id, bool nonblock)
{
	struct watch *watch = get_watch(reader, id);
	struct slot *slot = &slots[id];
	unsigned int departures;
	int known, ret;

	if (!watch)
		return -ENOMEM;
	mutex_lock(&stack_lock);
	known = watch->pos;
	departures = slot->departures;

	while (!has_moved(slot, known, departures)) {
		mutex_unlock(&stack_lock);
		if (nonblock)
			return -EAGAIN;
		if (wait_event_interruptible(slot->wait, has_moved(slot, known, departures)))
			return -ERESTARTSYS;
		mutex_lock(&stack_lock);
	}

	if (slot->departures != departures && slot->pos != POS_ABSENT)
		ret = -ENOENT; /* The id left and came back. The next call reports that. */
	else
		ret = report(watch, slot);
	mutex_unlock(&stack_lock);
	return ret;
}

void stack_snapshot(struct stack_reader *reader, struct container_stack *snapshot)
{
	mutex_lock(&stack_lock);
	snapshot->generation = generation;
	snapshot->count = depth;
	memcpy(snapshot->ids, order, depth * sizeof(*order));

	reader->generation = generation;
	if (list_empty(&reader->node))
		list_add(&reader->node, &snapshot_readers);
	mutex_unlock(&stack_lock);
}
