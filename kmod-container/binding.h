/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CONDROID_BINDING_H
#define _CONDROID_BINDING_H

#include "condroid_container.h"

struct task_struct;

/* Ids are in range, and the caller's rights have been checked. */
int binding_add(const struct container_bind *request);
int binding_remove(int id);
int binding_next(struct container_binding *info);
void binding_remove_all(void);

/* The task's container, or -ESRCH if it has been reaped. */
int binding_id_of(struct task_struct *task);

#endif /* _CONDROID_BINDING_H */
