/* SPDX-License-Identifier: GPL-2.0 OR Apache-2.0 */
/*
 * What the BPF programs and user space agree on. The structures are pinned, so they are a stored
 * format: a change to any of them needs a new CONDROID_FORMAT and a migration in the loader.
 */
#pragma once

#include <linux/android/binder.h>
#include <linux/types.h>

#define CONDROID_FORMAT 2

#define CONDROID_HOST 0
#define CONDROID_MAX_ID 1023
/* The row of counters for senders whose container could not be determined. */
#define CONDROID_UNKNOWN_CONTAINER (CONDROID_MAX_ID + 1)
/* The loader tests a new attachment as this container, which has no shares and no counters. */
#define CONDROID_SELF_TEST (CONDROID_MAX_ID + 2)

/* Every service manager limits names to this length. */
#define CONDROID_MAX_NAME 127
/* Enough for binder, vndbinder and some more. Each device costs CONDROID_SCRATCH_SIZE. */
#define CONDROID_MAX_DEVICES 8
/* This many threads of a manager can serve containers at once, as in libbinder's default pool. */
#define CONDROID_MAX_WORKERS 16
/* A call site is a place in a manager's code that calls the driver. Most managers have one. */
#define CONDROID_MAX_SITES 8
/* More than the number of Android releases whose manager protocols differ. */
#define CONDROID_PROTOCOLS 16
/* More than the highest method code of any release. */
#define CONDROID_CODES 32

/* The most bytes in a container's request. The largest well-formed one has 404. */
#define CONDROID_MAX_REQUEST 1024
/* How long a container stays blocked: see rules/block.h. */
#define CONDROID_BLOCK_SECONDS 30

/* The code that a refused request is given. No manager knows it, so each answers with an error. */
#define CONDROID_REFUSED_CODE B_PACK_CHARS('_', 'C', 'R', 'F')

/* ---- The protocol of a manager ---- */

enum condroid_rule {
	CONDROID_RULE_REFUSE,
	CONDROID_RULE_OWN,	  /* names a service of the caller's: always renamed */
	CONDROID_RULE_LOOKUP,	  /* names a service to reach: resolved through the shares */
	CONDROID_RULE_MANIFEST,	  /* asks about a declared name: resolved as a lookup is */
	CONDROID_RULE_OPAQUE,	  /* asks about policy only; its arguments are not parsed */
	CONDROID_RULE_LIST,	  /* the reply is an array of names */
	CONDROID_RULE_DEBUG_INFO, /* the reply is an array of parcelables that start with a name */
	CONDROID_RULE_LIST_ONE,	  /* the reply is the name at an index */
	CONDROID_RULE_INSTANCES,  /* names an interface; the reply is an array of its instances */
	CONDROID_RULE_UPDATABLE,  /* names an APEX; the reply is an array of names */
};

/* A request is a token, a name if its rule has one, binder objects, then plain words. */
struct condroid_method_spec {
	__u8 rule;
	__u8 method; /* binder::Method, for tracers */
	__u8 objects;
	__u8 min_words;
	__u8 max_words;
	__u8 starts; /* a lookup that finds nothing starts a lazy service */
	__u8 reserved[2];
};

struct condroid_protocol {
	__u32 token_words; /* the words that precede the interface descriptor */
	__u32 object_size; /* with the stability word, where the release has one */
	struct condroid_method_spec shapes[CONDROID_CODES];
};

/* ---- Outcomes ---- */

/* What became of a request. Each value is also the index of a counter. */
enum condroid_verdict {
	CONDROID_FROM_HOST,
	CONDROID_PRIVATE,
	CONDROID_SHARED,
	CONDROID_UNCHANGED,
	CONDROID_FILTERED,
	CONDROID_RELAYED,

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
	CONDROID_OVERSIZED,
	CONDROID_BLOCKED,
	CONDROID_OVER_QUOTA,
	CONDROID_MANAGER_ERROR,

	/* Incidents have counters too, but are not the verdict of any request. */
	CONDROID_FIRST_INCIDENT = 24,
	CONDROID_CALLBACK_DROPPED = CONDROID_FIRST_INCIDENT,
	CONDROID_REPLY_BLOCKED,
	CONDROID_MANAGER_KILLED,
	CONDROID_TAKEOVER_DENIED,
	CONDROID_CONTAINER_BLOCKED,

	/* This holds a time, not a count. It is in the row so that a reused id starts unblocked. */
	CONDROID_BLOCKED_UNTIL = 31,

	CONDROID_COUNTERS = 32,
};

/* The map `counters` has a row for each id, and one for CONDROID_UNKNOWN_CONTAINER. */
struct condroid_counters {
	__u64 count[CONDROID_COUNTERS];
};

/* The container that a process is in. */
struct condroid_classification {
	__u16 container; /* CONDROID_UNKNOWN_CONTAINER if `error` is set */
	__u16 error;	 /* the verdict that refuses its requests, or 0 */
};

/* What became of the request that a manager's thread has read last. */
struct condroid_decision {
	__u32 thread;
	__u32 buffer;	 /* the low half of the address of the driver's buffer */
	__u16 container; /* or CONDROID_UNKNOWN_CONTAINER */
	__u16 owner;	 /* whose service the name means, if private or shared */
	__u16 verdict;
	__u8 fresh;   /* the thread has not called the driver since */
	__u8 release; /* binder::Release plus 1, if the manager chooses one for each sender */
};

/* This must be a power of two. A decision is needed only until the manager has answered. */
#define CONDROID_DECISIONS 64

/* ---- The map `scratch`: rewritten parcels. A manager has its device's entry mapped. ---- */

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

#define CONDROID_SCRATCH_SLOTS (CONDROID_MAX_WORKERS * CONDROID_SLOTS)
/* This is a whole number of pages at every page size. */
#define CONDROID_SCRATCH_SIZE (CONDROID_SCRATCH_SLOTS * CONDROID_SLOT_SIZE)

struct condroid_scratch {
	__u64 slots[CONDROID_SCRATCH_SLOTS][CONDROID_SLOT_SIZE / 8];
};

/* ---- The map `state` ---- */

/*
 * A request that the probes give to the manager themselves. They do so to walk the list of a
 * manager that returns one name per call (see scan.h), and to retry a lookup of the host's with a
 * suffix.
 */
struct condroid_scan {
	struct binder_transaction_data request; /* as the manager reads it, in the scan slot */
	__u64 anchor;				/* the hash of the name to resume after, or 0 */
	union {
		__u32 client; /* the pid of the caller */
		__u32 owner;  /* the container whose service is being looked up */
	};
	__u32 index;	   /* the index that the client asked for */
	__u32 priority;	   /* the dump priority that the client asked for */
	__u32 skip;	   /* visible names still to pass over */
	__u32 position;	   /* the index in the manager's own list */
	__u32 position_at; /* the offset of that index in the request */
};

/*
 * What a worker waits for. request.h makes the steps away from NOTHING, outgoing.h the others.
 *
 *   NOTHING --- a list request ---> LIST, DEBUG_INFO or INSTANCES --- filtered ---> NOTHING
 *
 *   NOTHING --- a getService for a container's ---> SERVICE --- a miss is reported ---> NOTHING
 *
 *   NOTHING --- a request for an index ---> NAME --- the right name, or the end ---> NOTHING
 *                                           |  ^
 *              another name, held back      v  |      the read, answered with the next index
 *                                           READ
 *
 *   NOTHING --- a lookup of a name that is shared with the host ---> OWN --- found ---> NOTHING
 *                                                                     |
 *                                            a miss, held back        v
 *   NOTHING <--- the reply --- OTHER <--- the read, answered with the container's name --- READ
 */
enum condroid_wait {
	CONDROID_WAIT_NOTHING,
	CONDROID_WAIT_LIST,
	CONDROID_WAIT_DEBUG_INFO,
	CONDROID_WAIT_NAME,
	CONDROID_WAIT_READ,
	CONDROID_WAIT_OWN,
	CONDROID_WAIT_OTHER,
	CONDROID_WAIT_INSTANCES,
	CONDROID_WAIT_SERVICE,
};

/* The state of one thread of a manager, while that thread handles a container's request. */
struct condroid_worker {
	__u32 tid;	 /* 0 if the entry is free */
	__u32 wait;	 /* enum condroid_wait */
	__u32 container; /* the container that the reply is for */
	__u32 next_callback;
	/* For each slot, the address of the driver's buffer that the slot replaces, or 0. */
	__u64 buffers[CONDROID_SCAN_SLOT + 1];
	struct condroid_scan scan;
};

#define CONDROID_NO_REGISTER 0xff

/* How to get an argument of a system call from a thread's registers. */
struct condroid_operand {
	__s64 offset;
	__u8 base;     /* the index in pt_regs of a register to add the offset to, if any */
	__u8 indirect; /* the sum is the address of the value */
	__u8 size;     /* the size of the value, in bytes */
	__u8 reserved[5];
};

enum condroid_side {
	CONDROID_BEFORE,
	CONDROID_AFTER,
};

/* An instruction next to a manager's system call. A probe runs before its instruction does. */
struct condroid_point {
	__u64 address;
	struct condroid_operand request;
	struct condroid_operand argument;
};

struct condroid_site {
	struct condroid_point sides[CONDROID_AFTER + 1];
};

/* The cookie of a probe's link. */
#define CONDROID_COOKIE(device, site) ((device)*CONDROID_MAX_SITES + (site))

/* A process that has opened a binder device. The kernel addresses in here may be stale. */
struct condroid_opener {
	__u64 credentials; /* the descriptor's f_cred, which the security hooks are given */
	__u64 task;
	__u64 start; /* the task's start_time, because addresses and pids are reused */
	__u32 tgid;
	__u32 held; /* the guard has stopped the process with SIGSTOP */
};

/* While a loaded device has no manager, containers can start this many on other devices. */
#define CONDROID_MAX_UNVERIFIED 8

/* What the probes have done so far with the request of the loader's self-test. */
enum condroid_self_test_step {
	CONDROID_SELF_TEST_RENAMED = 1 << 0,
	CONDROID_SELF_TEST_FREED = 1 << 1,
};

/* The input and output of the program `judge`, which classifies a sender for the manager. */
struct condroid_question {
	__u64 task; /* the manager's guess at the sender's task, then the real one */
	__u32 pid;
	struct condroid_classification classification;
	__u64 start_time; /* in ticks, as /proc has it */
	__u32 generation; /* of the policy that was used */
	__u32 thread;	  /* the manager's thread that ran the program */
};

struct condroid_device {
	__u64 node; /* the device's identity: see node_of() */

	/*
	 * A claim is a BINDER_SET_CONTEXT_MGR by the host. Containers can reach the manager only
	 * while gate == claims + 1. The loader opens the gate with one store, for the manager that
	 * it has examined, and any later claim closes the gate again.
	 */
	__u32 claims;
	__u32 gate;

	/* The guard writes these: see guard.h. The claimant is the process of the last claim. */
	struct condroid_opener claimant;
	__u32 unverified_count;
	__u32 running; /* the number of probes that are handling a request now */
	__u64 unverified[CONDROID_MAX_UNVERIFIED];

	/* The loader writes these, before the manager has probes. */
	struct condroid_opener manager;
	__u64 scratch;	/* the address of the manager's mapping of `scratch` */
	__u32 protocol; /* an index of `protocols` */
	__u32 site_count;
	struct condroid_site sites[CONDROID_MAX_SITES];
	__u32 self_test_tgid; /* the loader, while it runs its self-test; else 0 */
	__u32 self_test_steps;

	__u32 judges;	       /* the manager applies the policy itself, and has no probes */
	__u32 pending_manager; /* the tgid of such a manager, whose claim is about to come */
	struct condroid_question question;

	__u32 worker_count; /* the entries of `workers` from here on were never used */
	__u32 manager_pid;  /* in the host's pid namespace */
	struct condroid_worker workers[CONDROID_MAX_WORKERS];

	/* Only user space reads these. */
	__u64 manager_start_time; /* in ticks, as /proc has it */
	__u64 release_forced;
	char release[8];
	char path[256];
};

enum condroid_guard_flag {
	CONDROID_GUARD_CALLS = 1 << 0,	/* the programs that can deny are attached */
	CONDROID_GUARD_SURE = 1 << 1,	/* the kernel never skips those programs */
	CONDROID_GUARD_BACKUP = 1 << 2, /* the kprobe is attached */
};

struct condroid_state {
	__u32 format;	    /* this field is the first in every format */
	__u32 device_count; /* later entries of `devices` apply only to the self-test */
	__u32 strict;
	__u32 host_pid_namespace; /* inode number */
	__u32 guard;		  /* enum condroid_guard_flag */
	__u32 blocked_until;	  /* the latest CONDROID_BLOCKED_UNTIL of any container */
	struct condroid_device devices[CONDROID_MAX_DEVICES];
	struct condroid_protocol protocols[CONDROID_PROTOCOLS];
	struct condroid_decision decisions[CONDROID_DECISIONS]; /* by thread id */
};

/* ---- The map `watchers`: who has asked for notifications on each of a manager's handles ---- */

#define CONDROID_WATCHERS_PER_PAGE 128
/* This covers a million handles. The driver gives out the lowest free one, so pages fill up. */
#define CONDROID_WATCHER_PAGES 8192

struct condroid_watcher_key {
	__u32 device;
	__u32 page;
};

struct condroid_watcher_page {
	__u16 containers[CONDROID_WATCHERS_PER_PAGE];
};

/* ---- The map `policy` ---- */

/*
 * The map's one entry is an array of cells that never changes: a command builds a new array and
 * swaps it in. Two header cells are followed by an open-addressed hash table, then by JSON text.
 */
enum condroid_cell_index {
	CONDROID_HEADER_CELL,
	CONDROID_LENGTHS_CELL, /* the lengths that prefix shares have, ascending, a byte each */
	CONDROID_FIRST_TABLE_CELL,
};

/* The table is built so that no entry is further than this from the bucket of its hash. */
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
/* The `to` of a share that the host gets if it has no service of that name. */
#define CONDROID_TO_HOST (CONDROID_MAX_ID + 3)
/* This bit of a header's `kinds` says that there is such a share. */
#define CONDROID_HAS_HOST_SHARES (1U << 16)

#define CONDROID_NAME_WORDS ((CONDROID_MAX_NAME + 1) / 8)

/* The text is ASCII and has no terminator. Bytes past the length are arbitrary. */
union condroid_text {
	char bytes[CONDROID_MAX_NAME + 1];
	__u64 words[CONDROID_NAME_WORDS];
};

/* The size of the prefix filter, which is what the header's cell has room for. */
#define CONDROID_PREFIX_BITS 512

struct condroid_policy_header {
	__u64 seed;
	__u32 mask;	 /* the number of buckets in the table, less one */
	__u32 kinds;	 /* a bit for each kind of cell that the table has */
	__u32 lengths;	 /* the number of lengths in CONDROID_LENGTHS_CELL */
	__u32 text_cell; /* where the containers' description starts, as JSON */
	__u32 text_bytes;
	__u32 generation; /* one more than that of the table before */
	/* A bit for each value of prefix_hash(), set if no shared prefix has that value. */
	__u64 absent[CONDROID_PREFIX_BITS / 64];
};

struct condroid_cell {
	__u64 key; /* unique in the table; 0 in an empty cell */
	__u8 kind;
	__u8 length;
	__u8 origin;  /* of a share; for user space */
	__u8 release; /* of a container: binder::Release plus 1, if the user has chosen it */
	__u16 to;
	__u16 id; /* the container that a binding means, or that a share comes from */
	union {
		union condroid_text text;
		struct condroid_policy_header header;
	};
};

/* ---- The ring `misses`: lookups that are to start a container's lazy service ---- */

/* The limit is per container. A client that waits for a service asks again every second. */
#define CONDROID_MISSES_PER_SECOND 16

struct condroid_miss {
	__u64 time; /* CLOCK_MONOTONIC */
	__u32 owner;
	__u32 length;
	union condroid_text name; /* without a suffix */
	__u32 asker;		  /* the programs of version 0.3 end the record before this */
};

/* ---- The program `describe` ---- */

struct condroid_description {
	/* The input. */
	struct condroid_opener process;
	__u32 fd; /* of a binder device */

	/* The output about the calling process and `fd`. */
	__u32 caller_tgid;
	__u64 node;
	struct condroid_classification caller_classification;

	/* The output about `process`. */
	struct condroid_classification classification;
	__u32 alive;
	__u32 pid;    /* in the caller's pid namespace; 0 if outside it */
	__u32 nested; /* it is in a pid namespace below the first */
	__u32 reserved;
};

/* ---- The program `locate` ---- */

struct condroid_location {
	__u64 nonce;  /* input: the content of a ping */
	__u64 viewer; /* input: the inode number of a pid namespace */
	struct condroid_opener receiver;
	__u32 pid; /* in that namespace; 0 if outside it */
	__u32 found;
};
