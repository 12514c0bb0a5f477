/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/*
 * What the tracer and the process list hand to user space. Nothing here is pinned: each command
 * loads programs of its own, so these structures may change with any version.
 */
#pragma once

#include "bpf/condroid.h"

#define INSPECT_COMM_SIZE 16

/* One more than the longest name, so that a name that is too long shows as such. */
#define TRACE_UNITS (CONDROID_MAX_NAME + 1)
/* The most transactions that are followed at one time. Further ones are counted as lost. */
#define TRACE_MAX_PENDING 8192
/* The most nodes whose service names are remembered. */
#define TRACE_MAX_SERVICES 16384
/* User space is woken this many times while the ring buffer fills once. */
#define TRACE_WAKEUPS_PER_RING 8
/* The boundary has given no verdict on this transaction. */
#define TRACE_NO_VERDICT 0xffff

/* The first word of an AIDL reply is an exception if it lies between this and -1. */
#define TRACE_LAST_EXCEPTION (-9)

/* The length of a string, and as many of its characters as fit. */
struct trace_text {
	__u32 length;
	__u32 is_narrow; /* HIDL's strings are bytes, and AIDL's are UTF-16 */
	union {
		__u16 units[TRACE_UNITS];
		char bytes[2 * TRACE_UNITS];
	};
};

/* The interface token that a parcel begins with. */
enum trace_token {
	TRACE_TOKEN_NONE,
	TRACE_TOKEN_LEGACY, /* AIDL's up to Android 10 */
	TRACE_TOKEN_SYSTEM,
	TRACE_TOKEN_VENDOR,
	TRACE_TOKEN_HIDL,	  /* the event's text is the interface, even in a request */
	TRACE_TOKEN_HIDL_MANAGER, /* a request to android.hidl.manager's IServiceManager */
};

/* The methods of that interface, in its versions 1.0 to 1.2. */
enum hidl_manager_code {
	HIDL_GET = 1,
	HIDL_ADD,
	HIDL_GET_TRANSPORT,
	HIDL_LIST,
	HIDL_LIST_BY_INTERFACE,
	HIDL_REGISTER_FOR_NOTIFICATIONS,
	HIDL_DEBUG_DUMP,
	HIDL_REGISTER_PASSTHROUGH_CLIENT,
	HIDL_UNREGISTER_FOR_NOTIFICATIONS,
	HIDL_REGISTER_CLIENT_CALLBACK,
	HIDL_UNREGISTER_CLIENT_CALLBACK,
	HIDL_ADD_WITH_CHAIN,
	HIDL_LIST_MANIFEST_BY_INTERFACE,
	HIDL_TRY_UNREGISTER,
};

enum trace_flag {
	TRACE_REQUEST = 1 << 0, /* to a service manager; otherwise an ordinary call */
	TRACE_ONE_WAY = 1 << 1,
	TRACE_ONLY_ZERO = 1 << 2, /* all that follows the token is one word of 0 */
	TRACE_HIDDEN = 1 << 3,	  /* filtered out, but followed to learn the service's name */
	TRACE_NAMED = 1 << 4,	  /* the map `services` has the node */
	TRACE_HAS_TEXT = 1 << 5,
	TRACE_REPLIED = 1 << 6,
	TRACE_COMPLETE = 1 << 7, /* the reply, or a one-way call itself, was delivered */
	TRACE_STATUS = 1 << 8,	 /* the reply is a bare status */
};

/* One transaction with its reply. In the ring buffer it is cut off after the text's last unit. */
struct trace_event {
	__u64 start; /* CLOCK_MONOTONIC */
	__u64 latency;
	__u64 context; /* the device: its binder_context, or without the C driver its node */
	__u64 object;  /* with the Rust driver: the address of the object that is being added */
	__u32 buffer;  /* as in condroid_decision */
	__u32 pid;
	__u32 tid;
	__u32 target_pid;
	__u32 node; /* the target of a call, or the service that a request has added or found */
	__u32 code;
	__u32 size;
	__u32 reply_size;
	__s32 reply_word; /* the first word of the reply */
	__u16 flags;
	__u16 container; /* or CONDROID_UNKNOWN_CONTAINER */
	__u16 owner;
	__u16 verdict;
	__u16 release; /* as in condroid_decision */
	__u16 token;
	char comm[INSPECT_COMM_SIZE];
	struct trace_text text; /* a request's name, or a call's interface */
};

/* A value of the map `services`, whose keys are the debug ids of nodes. */
struct trace_service {
	__u32 owner;
	struct trace_text name;
};

struct trace_options {
	__u64 containers[CONDROID_UNKNOWN_CONTAINER / 64 + 1];
	__u32 pid; /* 0: every process */
	__u32 own_pid;
	__u32 ring_size;
	__u8 calls;
	__u8 failed;
	__u8 by_name;
	__u8 prefix_length; /* the kernel compares what comes before a glob's first wildcard */
	char prefix[TRACE_UNITS];
};

/* The argument of the program `trace_identify`. */
struct trace_device {
	__u64 fd;
	__u64 context;
};

enum process_flag {
	PROCESS_IS_MANAGER = 1 << 0,
	PROCESS_HAS_NODES = 1 << 1,
};

/* One descriptor of the device in one process. */
struct process_entry {
	__u32 pid;
	__u32 uid;
	__u16 container; /* or CONDROID_UNKNOWN_CONTAINER */
	__u16 flags;
	char comm[INSPECT_COMM_SIZE];
};
