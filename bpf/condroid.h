/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/*
 * What the BPF programs and user space agree on. The structures are pinned, so they are a stored
 * format: a change to any of them needs a new CONDROID_FORMAT and a migration in the loader.
 */
#pragma once

#include <linux/android/binder.h>
#include <linux/types.h>

#define CONDROID_FORMAT 1

#define CONDROID_HOST 0
#define CONDROID_MAX_ID 1023
/* The row of counters for senders that could not be placed. */
#define CONDROID_NOBODY (CONDROID_MAX_ID + 1)

/* Every service manager's own limit. */
#define CONDROID_MAX_NAME 127
/* binder, vndbinder and room to spare; each costs 64 KiB for its condroid_host_buffers. */
#define CONDROID_MAX_DEVICES 8
/* Threads of one manager that can serve containers. AOSP's managers have one. */
#define CONDROID_MAX_WORKERS 8
/* Above the highest method code of any release. */
#define CONDROID_CODES 32

/* The code that a refused request is given. No manager knows it, so each answers with an error. */
#define CONDROID_REFUSED_CODE B_PACK_CHARS('_', 'C', 'R', 'F')

/* ---- The protocol of a manager ---- */

enum condroid_rule {
	CONDROID_RULE_REFUSE,
	CONDROID_RULE_OWN,	  /* names a service of the caller's: always renamed */
	CONDROID_RULE_LOOKUP,	  /* names a service to reach: resolved through the shares */
	CONDROID_RULE_MANIFEST,	  /* has a name that is no key of the manager's tables */
	CONDROID_RULE_OPAQUE,	  /* asks about policy only; its arguments are not parsed */
	CONDROID_RULE_LIST,	  /* the reply is an array of names */
	CONDROID_RULE_DEBUG_INFO, /* the reply is an array of parcelables that start with a name */
	CONDROID_RULE_LIST_ONE,	  /* the reply is the name at an index */
};

/* A request is a token, a name if its rule has one, binder objects, then plain words. */
struct condroid_shape {
	__u8 rule;
	__u8 method; /* binder::Method, for tracers */
	__u8 objects;
	__u8 min_words;
	__u8 max_words;
	__u8 reserved[3];
};

struct condroid_protocol {
	__u32 token_words; /* before the interface descriptor */
	__u32 object_size; /* with the stability word, where the release has one */
	struct condroid_shape shapes[CONDROID_CODES];
};

/* ---- Outcomes ---- */

/* What became of a request; also the index of its counter. */
enum condroid_verdict {
	CONDROID_FROM_HOST,
	CONDROID_PRIVATE,
	CONDROID_SHARED,
	CONDROID_UNCHANGED,
	CONDROID_FILTERED,

	CONDROID_FIRST_REFUSAL = 8,
	CONDROID_UNKNOWN_CODE = CONDROID_FIRST_REFUSAL,
	CONDROID_MALFORMED,
	CONDROID_BAD_NAME,
	CONDROID_NAME_TOO_LONG,
	CONDROID_ONE_WAY,
	CONDROID_NOT_ATTACHED,
	CONDROID_NO_SCRATCH,
	CONDROID_MEMORY_FAULT,
	CONDROID_NO_POLICY,
	CONDROID_UNKNOWN_SENDER,
	CONDROID_UNKNOWN_NAMESPACE,

	/* Counted, but not the verdict of any request. */
	CONDROID_FIRST_INCIDENT = 24,
	CONDROID_CALLBACK_DROPPED = CONDROID_FIRST_INCIDENT,
	CONDROID_REPLY_BLOCKED,
	CONDROID_MANAGER_KILLED,
	CONDROID_TAKEOVER_DENIED,

	CONDROID_COUNTERS = 32,
};

/* The map `counters` has one for each id, and one for CONDROID_NOBODY. */
struct condroid_counters {
	__u64 count[CONDROID_COUNTERS];
};

struct condroid_decision {
	__u32 transaction; /* the driver's debug_id */
	__u16 container;   /* or CONDROID_NOBODY */
	__u16 owner;	   /* whose service the name means, if private or shared */
	__u32 verdict;
};

/* A power of two. A decision is needed only until the manager has answered. */
#define CONDROID_DECISIONS 32

/* ---- Scratch: memory in the manager that holds rewritten parcels ---- */

/* The largest well-formed request has 388 bytes, and 16 of offsets. */
#define CONDROID_SLOT_SIZE 512

/* Each worker has one page of slots. */
enum condroid_slot {
	/* A manager may free a request only after it has read the next. */
	CONDROID_REQUEST_SLOTS = 3,
	CONDROID_SCAN_SLOT = CONDROID_REQUEST_SLOTS,
	CONDROID_FIRST_CALLBACK_SLOT,
	/* AOSP's managers write one callback at a time. */
	CONDROID_CALLBACK_SLOTS = 4,
	CONDROID_SLOTS = CONDROID_FIRST_CALLBACK_SLOT + CONDROID_CALLBACK_SLOTS,
};

#define CONDROID_SCRATCH_SIZE (CONDROID_MAX_WORKERS * CONDROID_SLOTS * CONDROID_SLOT_SIZE)

/* A walk through the list of a manager that gives one name per call: see scan.h. */
struct condroid_scan {
	struct binder_transaction_data request; /* as the manager reads it, in the scan slot */
	__u64 anchor;				/* the hash of a name that must go by first, or 0 */
	__u32 client;				/* thread id */
	__u32 index;				/* that the client asked for */
	__u32 priority;				/* that the client asked for */
	__u32 skip;				/* visible names still to pass over */
	__u32 position;				/* the manager's index */
	__u32 again;				/* the manager is to be asked once more */
};

/* One thread of a manager. */
struct condroid_worker {
	__u32 tid;	 /* 0: unclaimed */
	__u32 pending;	 /* the list rule whose reply is to come, or 0 */
	__u32 container; /* that the reply is for */
	__u32 next_callback;
	/* The driver's buffer that each slot stands in for, or 0. */
	__u64 buffers[CONDROID_SCAN_SLOT + 1];
	struct condroid_scan scan;
};

/* ---- The map `state` ---- */

struct condroid_device {
	__u64 context; /* the address of the driver's binder_context: the device's identity */
	/* The debug_id of the attached manager's node. Containers are refused by any other. */
	__u32 manager_node;
	__u32 manager_tgid;
	__u64 manager_start; /* its start_time: process ids are reused */
	__u64 manager_proc;  /* the address of its binder_proc */
	__u64 scratch;
	struct condroid_protocol protocol;
	struct condroid_decision decisions[CONDROID_DECISIONS]; /* by transaction id */
	struct condroid_worker workers[CONDROID_MAX_WORKERS];

	/* For user space alone. */
	__u32 scratch_node; /* the manager that `scratch` lies in */
	__u32 manager_pid;  /* in the host's pid namespace */
	__u64 manager_born; /* in ticks, as /proc has it */
	__u64 release_forced;
	char release[8];
	char path[256];
};

struct condroid_state {
	__u32 format; /* first in every format */
	__u32 device_count;
	__u32 strict;
	__u32 host_pid_namespace; /* inode number */
	struct condroid_device devices[CONDROID_MAX_DEVICES];
};

/*
 * The map `host_buffers` has one for each device: a bit for each place where a buffer can start in
 * the manager's mapping (4 MiB at most, 8-byte aligned), set while the host's one-way call is
 * there.
 */
#define CONDROID_BUFFER_PLACES ((4 << 20) / 8)

struct condroid_host_buffers {
	__u64 bits[CONDROID_BUFFER_PLACES / 64];
};

/* ---- The map `policy` ---- */

/*
 * Its one entry is an array of cells that never changes: a command builds a new array and swaps it
 * in. After two heading cells comes an open-addressed hash table, then text for user space.
 */
enum condroid_cell_index {
	CONDROID_HEADER_CELL,
	CONDROID_LENGTHS_CELL, /* the lengths that prefix shares have, ascending, a byte each */
	CONDROID_FIRST_TABLE_CELL,
};

/* The table is built so that no entry is further than this from its home. */
#define CONDROID_MAX_PROBES 32

enum condroid_cell_kind {
	CONDROID_CELL_EMPTY,
	CONDROID_CELL_CGROUP,	     /* words: the cgroup's id */
	CONDROID_CELL_PID_NAMESPACE, /* words: the inode number, and its init's start in ticks */
	CONDROID_CELL_NAME,
	CONDROID_CELL_PREFIX,
};

/* The `to` of a share for every container. */
#define CONDROID_EVERYONE 0

#define CONDROID_NAME_WORDS ((CONDROID_MAX_NAME + 1) / 8)

/* ASCII, unterminated. Bytes past the length are arbitrary. */
union condroid_text {
	char bytes[CONDROID_MAX_NAME + 1];
	__u64 words[CONDROID_NAME_WORDS];
};

struct condroid_policy_header {
	__u64 seed;
	__u32 mask;	 /* the number of homes in the table, less one */
	__u32 kinds;	 /* a bit for each kind of cell that the table has */
	__u32 lengths;	 /* in use in CONDROID_LENGTHS_CELL */
	__u32 text_cell; /* where the containers' description starts, as JSON */
	__u32 text_bytes;
};

struct condroid_cell {
	__u64 key; /* unique in the table; 0 in an empty cell */
	__u8 kind;
	__u8 length;
	__u8 origin; /* of a share; for user space */
	__u8 reserved;
	__u16 to;
	__u16 id; /* the container that a binding means, or that a share comes from */
	union {
		union condroid_text text;
		struct condroid_policy_header header;
	};
};

/* ---- The program `describe` ---- */

/* What the driver knows about the device that the caller has open as `fd`. */
struct condroid_description {
	__u32 fd;
	__u32 manager_node; /* 0 if it has no manager */
	__u64 context;
	__u64 manager_proc;
	__u64 manager_start;
	__u32 manager_tgid;
	__u32 manager_pid;	/* in the caller's pid namespace; 0 if outside it */
	__s32 manager_place;	/* a container id, or a negated verdict */
	__u32 security_context; /* the manager's node asks for it */
	__s32 caller_place;
	__u32 reserved;
};
