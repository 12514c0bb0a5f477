/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events from a manager's system calls, for any driver. An event is begun when a thread reads a
 * transaction for the context manager's node, whose address is 0. It is stored under that thread's
 * id, and ends when the thread replies.
 */
#pragma once

#include "bpf/tracer/events.h"

GLOBAL int on_request_read(const struct binder_transaction_data *record)
{
	__u64 context = node_of(ioctl_file());
	struct task_struct *sender;
	struct trace_event *event;
	__u32 container;

	if (!record || (only_context && only_context != context))
		return 0;
	sender = (struct task_struct *)find_task(record->sender_pid);
	container = container_of_task(sender);
	if (!wants_sender(reader_pid(sender), container))
		return 0;
	event = begin_event(current_tid(), sender, container);
	if (!event)
		return 0;
	event->context = context;
	event->target_pid = reader_pid(BPF_CORE_READ(current_task(), group_leader));
	event->code = record->code;
	event->flags = TRACE_REQUEST;
	read_request(event, parcel_in_record(record));
	if (record->flags & TF_ONE_WAY) {
		event->flags |= TRACE_ONE_WAY | TRACE_COMPLETE;
		finish_event(current_tid());
	}
	return 0;
}

SEC("raw_tp/sys_exit")
int trace_sys_read(void *context)
{
	struct command command = {};
	struct span span;

	if (!read_ioctl(&command))
		return 0;
	span = received_by(&command.ioctl);
	if (next_request(&span, &command) && !command.record.target.ptr)
		on_request_read(&command.record);
	return 0;
}

SEC("raw_tp/sys_enter")
int trace_sys_write(void *context)
{
	struct trace_event *event = pending_event(current_tid());
	struct command command = {};
	struct span span;

	if (!event || !read_ioctl(&command))
		return 0;
	span = sent_by(&command.ioctl);
	if (!next_record(&span, &command, BC_REPLY, BC_REPLY_SG))
		return 0;
	copy_decision(event);
	read_reply(event, parcel_in_record(&command.record), command.record.flags);
	event->node = command.record.offsets_size != 0;
	event->flags |= TRACE_REPLIED | TRACE_COMPLETE;
	finish_event(current_tid());
	return 0;
}
