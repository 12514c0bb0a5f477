/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR Apache-2.0 */
/*
 * The interface of /dev/container: a stack of container ids, of which the top one is in front.
 * Numbers and layouts are the same for 32-bit and 64-bit callers.
 *
 * A process belongs to the innermost bound pid namespace around it, else to its innermost bound
 * cgroup v2 ancestor, else to the host. "The administrator" is a process of the host that has
 * CAP_SYS_ADMIN in the initial user namespace.
 *
 * An id out of range gives EINVAL, a caller without the right EPERM, and an id that is not in the
 * stack ENOENT, tested in that order.
 */
#ifndef _UAPI_CONDROID_CONTAINER_H
#define _UAPI_CONDROID_CONTAINER_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define CONTAINER_DEVICE_NAME "container"
#define CONTAINER_DEVICE_PATH "/dev/" CONTAINER_DEVICE_NAME

#define CONTAINER_HOST_ID 0
/* Ids are below this. Each has a million layers, which must all fit a signed 32-bit Z. */
#define CONTAINER_NR_IDS 1024

/**
 * struct container_stack - the whole stack at one instant
 * @generation: grows with each change to the stack or to a binding
 * @count: the number of ids in the stack
 * @reserved: zero
 * @ids: the id at each position, so the front is last; zero from @count on
 */
struct container_stack {
	__aligned_u64 generation;
	__u32 count;
	__u32 reserved;
	__s32 ids[CONTAINER_NR_IDS];
};

#define CONTAINER_BIND_CGROUP 1
#define CONTAINER_BIND_PID_NS 2

/**
 * struct container_bind - the argument of CONTAINER_BIND
 * @id: any id but the host's
 * @type: CONTAINER_BIND_CGROUP or CONTAINER_BIND_PID_NS
 * @fd: an open cgroup v2 directory, or an open /proc/PID/ns/pid
 * @flags: must be zero
 * @cookie: any value, by which a program can tell its own bindings from those of others
 */
struct container_bind {
	__s32 id;
	__u32 type;
	__s32 fd;
	__u32 flags;
	__aligned_u64 cookie;
};

/**
 * struct container_binding - the argument of CONTAINER_NEXT_BINDING
 * @id: in, the lowest id to consider; out, the id found
 * @type: as given to CONTAINER_BIND
 * @inode: the inode number of the file given to CONTAINER_BIND
 * @cookie: as given to CONTAINER_BIND
 */
struct container_binding {
	__s32 id;
	__u32 type;
	__aligned_u64 inode;
	__aligned_u64 cookie;
};

#define CONTAINER_IOC_MAGIC 'c'

/* The id enters at the bottom, unless it is in the stack. A container may name only itself. */
#define CONTAINER_REGISTER _IOW(CONTAINER_IOC_MAGIC, 1, int)
/* The id on top. ENOENT if the stack is empty. */
#define CONTAINER_GET_FRONT_ID _IOR(CONTAINER_IOC_MAGIC, 2, int)
/* Moves the id to the top. For the administrator and the front container. */
#define CONTAINER_SET_FRONT_ID _IOW(CONTAINER_IOC_MAGIC, 3, int)
/* Id in, position out: 0 is the bottom. */
#define CONTAINER_GET_STACK_POS _IOWR(CONTAINER_IOC_MAGIC, 4, int)
/*
 * Id in, position out, once that differs from the last one reported for the id on this open file
 * by this call or by CONTAINER_GET_STACK_POS; at once if none has been. EAGAIN in place of a wait
 * under O_NONBLOCK. poll() gives POLLIN while the call would not wait for some id reported before.
 */
#define CONTAINER_WAIT_FOR_NEW_POS _IOWR(CONTAINER_IOC_MAGIC, 5, int)
/* Number 6 is reserved. */
/* The id leaves the stack, and its waiters get ENOENT. A container may name only itself. */
#define CONTAINER_UNREGISTER _IOW(CONTAINER_IOC_MAGIC, 7, int)
/* From the first call on, poll() also gives POLLIN while there is a newer generation to read. */
#define CONTAINER_GET_STACK _IOR(CONTAINER_IOC_MAGIC, 8, struct container_stack)
/* The caller's id. */
#define CONTAINER_GET_CURRENT_ID _IOR(CONTAINER_IOC_MAGIC, 9, int)
/* A pid of the caller's namespace in, that process's id out. ESRCH if there is none. */
#define CONTAINER_GET_ID_OF_PID _IOWR(CONTAINER_IOC_MAGIC, 10, int)
/*
 * For the administrator, like the two calls below. Binding does not register. EBUSY if the id is
 * bound to something else, EEXIST if the target is bound to another id, EBADF if the file is not
 * of that type, EINVAL for the root cgroup and the initial pid namespace.
 */
#define CONTAINER_BIND _IOW(CONTAINER_IOC_MAGIC, 11, struct container_bind)
/* ENOENT if the id is not bound. Unbinding does not unregister. */
#define CONTAINER_UNBIND _IOW(CONTAINER_IOC_MAGIC, 12, int)
/* The first binding at or above an id. ENOENT if there is none. */
#define CONTAINER_NEXT_BINDING _IOWR(CONTAINER_IOC_MAGIC, 13, struct container_binding)

#endif /* _UAPI_CONDROID_CONTAINER_H */
