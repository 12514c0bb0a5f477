/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CONDROID_BINDING_H
#define _CONDROID_BINDING_H

#include "condroid_container.h"

struct task_struct;

/* The caller has checked that ids are in range, and that the current task has the right. */
int binding_add(const struct container_bind *request);
int binding_remove(int id);
int binding_next(struct container_binding *info);
void binding_remove_all(void);

/* Returns the id of the task's container, or -ESRCH if the task has been reaped. */
int binding_id_of(struct task_struct *task);

#endif /* _CONDROID_BINDING_H */
