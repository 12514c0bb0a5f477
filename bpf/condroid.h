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
/* The row of counters for senders that could not be placed. */
#define CONDROID_UNKNOWN_CONTAINER (CONDROID_MAX_ID + 1)
/* The container that the loader plays to prove an attachment. It has no shares and no counters. */
#define CONDROID_PROVER (CONDROID_MAX_ID + 2)

/* Every service manager's own limit. */
#define CONDROID_MAX_NAME 127
/* binder, vndbinder and room to spare; each costs CONDROID_SCRATCH_SIZE. */
#define CONDROID_MAX_DEVICES 8
/* Threads of one manager that serve containers at one time: libbinder's default pool. */
#define CONDROID_MAX_WORKERS 16
/* Places in a manager's code that call the driver. With a C library's ioctl(), there is one. */
#define CONDROID_MAX_SITES 8
/* Above the number of Android releases that differ. */
#define CONDROID_PROTOCOLS 16
/* Above the highest method code of any release. */
#define CONDROID_CODES 32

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
	__u8 starts; /* a miss starts a lazy service */
	__u8 reserved[2];
};

struct condroid_protocol {
	__u32 token_words; /* before the interface descriptor */
	__u32 object_size; /* with the stability word, where the release has one */
	struct condroid_method_spec shapes[CONDROID_CODES];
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

/* The map `counters` has one for each id, and one for CONDROID_UNKNOWN_CONTAINER. */
struct condroid_counters {
	__u64 count[CONDROID_COUNTERS];
};

/* Where a process belongs. */
struct condroid_classification {
	__u16 container; /* CONDROID_UNKNOWN_CONTAINER if there is doubt */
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

/* A power of two. A decision is needed only until the manager has answered. */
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
/* A whole number of pages, of any size that a processor has. */
#define CONDROID_SCRATCH_SIZE (CONDROID_SCRATCH_SLOTS * CONDROID_SLOT_SIZE)

struct condroid_scratch {
	__u64 slots[CONDROID_SCRATCH_SLOTS][CONDROID_SLOT_SIZE / 8];
};

/* ---- The map `state` ---- */

/* A walk through the list of a manager that gives one name per call: see scan.h. The second try
 * of a lookup by the host is made in the same way. */
struct condroid_scan {
	struct binder_transaction_data request; /* as the manager reads it, in the scan slot */
	__u64 anchor;				/* the hash of a name that must go by first, or 0 */
	union {
		__u32 client; /* process id */
		__u32 owner;  /* of the service that the host falls back on, or that may be lazy */
	};
	__u32 index;	   /* that the client asked for */
	__u32 priority;	   /* that the client asked for */
	__u32 skip;	   /* visible names still to pass over */
	__u32 position;	   /* the manager's index */
	__u32 position_at; /* its offset in the request */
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

/* One thread of a manager, for as long as it has something of a container's under way. */
struct condroid_worker {
	__u32 tid;	 /* 0: unclaimed */
	__u32 wait;	 /* enum condroid_wait */
	__u32 container; /* that the reply is for */
	__u32 next_callback;
	/* The driver's buffer that each slot stands in for, or 0. */
	__u64 buffers[CONDROID_SCAN_SLOT + 1];
	struct condroid_scan scan;
};

#define CONDROID_NO_REGISTER 0xff

/* How to get an argument of a system call from a thread's registers. */
struct condroid_operand {
	__s64 offset;
	__u8 base;     /* the index in pt_regs of the register that it is added to, if any */
	__u8 indirect; /* the sum is the address of the value */
	__u8 size;     /* of the value, in bytes */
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

/* A process with a binder descriptor. The addresses are the kernel's, and may be stale. */
struct condroid_opener {
	__u64 credentials; /* those of the descriptor, by which the security hooks know it */
	__u64 task;
	__u64 start; /* its start_time: addresses and ids are reused */
	__u32 tgid;
	__u32 held; /* we have stopped it */
};

/* The managers of other devices that containers can start while a loaded device has none. */
#define CONDROID_MAX_SUSPECTS 8

/* What the probes have done with the prover's requests. */
enum condroid_proof {
	CONDROID_PROOF_RENAMED = 1 << 0,
	CONDROID_PROOF_FREED = 1 << 1,
};

/* What a manager that judges its own requests asks the program `judge`. */
struct condroid_question {
	__u64 task; /* a guess, then the answer */
	__u32 pid;
	struct condroid_classification classification;
	__u64 start_time; /* in ticks, as /proc has it */
	__u32 generation; /* of the policy */
	__u32 thread;	  /* that has asked */
};

struct condroid_device {
	__u64 node; /* the device's identity: see node_of() */

	/*
	 * Containers reach the manager while gate == claims + 1. So one store by the loader opens
	 * the gate, for the manager that it has examined, and any later claim has closed it.
	 */
	__u32 claims;
	__u32 gate;

	/* The guard's: see guard.h. */
	struct condroid_opener claimant;
	__u32 suspect_count;
	__u32 running; /* probes that are at work on a request */
	__u64 suspects[CONDROID_MAX_SUSPECTS];

	/* The loader's. It fills them in before the manager has probes. */
	struct condroid_opener manager;
	__u64 scratch;	/* where the manager has it mapped */
	__u32 protocol; /* an index of `protocols` */
	__u32 site_count;
	struct condroid_site sites[CONDROID_MAX_SITES];
	__u32 prover; /* a tgid, or 0 */
	__u32 proof;

	__u32 judges;	       /* the manager applies the policy itself, and has no probes */
	__u32 pending_manager; /* the tgid of such a manager, whose claim is about to come */
	struct condroid_question question;

	__u32 worker_count; /* no worker from here on has been claimed yet */
	__u32 manager_pid;  /* in the host's pid namespace */
	struct condroid_worker workers[CONDROID_MAX_WORKERS];

	/* For user space alone. */
	__u64 manager_start_time; /* in ticks, as /proc has it */
	__u64 release_forced;
	char release[8];
	char path[256];
};

enum condroid_guard_flag {
	CONDROID_GUARD_CALLS = 1 << 0,	/* the programs that can deny are attached */
	CONDROID_GUARD_SURE = 1 << 1,	/* the kernel never skips them */
	CONDROID_GUARD_BACKUP = 1 << 2, /* the kprobe is attached */
};

struct condroid_state {
	__u32 format;	    /* first in every format */
	__u32 device_count; /* the programs leave the entries from here on to the prover */
	__u32 strict;
	__u32 host_pid_namespace; /* inode number */
	__u32 guard;		  /* enum condroid_guard_flag */
	__u32 reserved;
	struct condroid_device devices[CONDROID_MAX_DEVICES];
	struct condroid_protocol protocols[CONDROID_PROTOCOLS];
	struct condroid_decision decisions[CONDROID_DECISIONS]; /* by thread id */
};

/* ---- The map `watchers`: who has asked for notifications on each of a manager's handles ---- */

#define CONDROID_WATCHERS_PER_PAGE 128
/* A million handles. The driver gives out the lowest that is free, so pages fill up. */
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
/* The `to` of a share that the host gets if it has no service of that name. */
#define CONDROID_TO_HOST (CONDROID_MAX_ID + 3)
/* In a header's `kinds`: there is such a share. */
#define CONDROID_HAS_HOST_SHARES (1U << 16)

#define CONDROID_NAME_WORDS ((CONDROID_MAX_NAME + 1) / 8)

/* ASCII, unterminated. Bytes past the length are arbitrary. */
union condroid_text {
	char bytes[CONDROID_MAX_NAME + 1];
	__u64 words[CONDROID_NAME_WORDS];
};

/* What the header's cell has room for. */
#define CONDROID_PREFIX_BITS 512

struct condroid_policy_header {
	__u64 seed;
	__u32 mask;	 /* the number of homes in the table, less one */
	__u32 kinds;	 /* a bit for each kind of cell that the table has */
	__u32 lengths;	 /* in use in CONDROID_LENGTHS_CELL */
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

/* For each container that asks. A client that waits for a service asks again every second. */
#define CONDROID_MISSES_PER_SECOND 16

struct condroid_miss {
	__u64 time; /* CLOCK_MONOTONIC */
	__u32 owner;
	__u32 length;
	union condroid_text name; /* plain */
};

/* ---- The program `describe` ---- */

struct condroid_description {
	/* Given. */
	struct condroid_opener process;
	__u32 fd; /* of a binder device */

	/* Of the caller. */
	__u32 caller_tgid;
	__u64 node;
	struct condroid_classification caller_classification;

	/* Of `process`. */
	struct condroid_classification classification;
	__u32 alive;
	__u32 pid;    /* in the caller's pid namespace; 0 if outside it */
	__u32 nested; /* it is in a pid namespace below the first */
	__u32 reserved;
};

/* ---- The program `locate` ---- */

struct condroid_location {
	__u64 nonce;  /* given: the content of a ping */
	__u64 viewer; /* given: the inode number of a pid namespace */
	struct condroid_opener receiver;
	__u32 pid; /* in that namespace; 0 if outside it */
	__u32 found;
};
