// SPDX-License-Identifier: GPL-2.0
/* Binds container ids to cgroups and pid namespaces, and finds the container of a process. */
#include <linux/cgroup.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/hashtable.h>
#include <linux/magic.h>
#include <linux/mutex.h>
#include <linux/pid_namespace.h>
#include <linux/proc_ns.h>
#include <linux/slab.h>

#include "binding.h"

/* A binding holds a reference to its target, so that the target's address is not reused. */
struct binding {
	struct hlist_node node;
	void *target; /* a struct cgroup or a struct pid_namespace */
	struct container_binding info;
};

/* Protects both tables. */
static DEFINE_MUTEX(binding_lock);
static struct binding *by_id[CONTAINER_NR_IDS];
static DEFINE_HASHTABLE(by_target, ilog2(CONTAINER_NR_IDS));

static struct binding *find_target(const void *target)
{
	struct binding *binding;

	lockdep_assert_held(&binding_lock);
	hash_for_each_possible(by_target, binding, node, (unsigned long)target)
		if (binding->target == target)
			return binding;
	return NULL;
}

static int hold_cgroup(struct binding *binding, int fd)
{
	struct cgroup *cgroup = cgroup_get_from_fd(fd);

	if (IS_ERR(cgroup))
		return PTR_ERR(cgroup);
	binding->target = cgroup;
	binding->info.inode = cgroup_ino(cgroup);
	/* Binding the root cgroup would leave no process on the host that could unbind it. */
	return cgroup_parent(cgroup) ? 0 : -EINVAL;
}

static int hold_pid_ns(struct binding *binding, int fd)
{
	struct file *file = fget(fd);
	struct ns_common *ns;
	int err = -EBADF;

	if (!file)
		return err;
	if (file_inode(file)->i_sb->s_magic != NSFS_MAGIC)
		goto out;
	ns = get_proc_ns(file_inode(file));
	if (strcmp(ns->ops->name, "pid"))
		goto out;

	binding->target = get_pid_ns(container_of(ns, struct pid_namespace, ns));
	binding->info.inode = ns->inum;
	err = binding->target == &init_pid_ns ? -EINVAL : 0;
out:
	fput(file);
	return err;
}

static void free_binding(struct binding *binding)
{
	if (binding->target && binding->info.type == CONTAINER_BIND_CGROUP)
		cgroup_put(binding->target);
	else if (binding->target)
		put_pid_ns(binding->target);
	kfree(binding);
}

int binding_add(const struct container_bind *request)
{
	struct binding *binding, *old;
	int err = -EINVAL;

	binding = kzalloc(sizeof(*binding), GFP_KERNEL);
	if (!binding)
		return -ENOMEM;
	binding->info.id = request->id;
	binding->info.type = request->type;
	binding->info.cookie = request->cookie;

	if (request->type == CONTAINER_BIND_CGROUP)
		err = hold_cgroup(binding, request->fd);
	else if (request->type == CONTAINER_BIND_PID_NS)
		err = hold_pid_ns(binding, request->fd);
	if (err)
		goto out;

	mutex_lock(&binding_lock);
	old = by_id[request->id];
	if (old && old->target == binding->target) {
		old->info.cookie = request->cookie;
	} else if (old) {
		err = -EBUSY;
	} else if (find_target(binding->target)) {
		err = -EEXIST;
	} else {
		hash_add(by_target, &binding->node, (unsigned long)binding->target);
		by_id[request->id] = binding;
		binding = NULL;
	}
	mutex_unlock(&binding_lock);
out:
	if (binding)
		free_binding(binding);
	return err;
}

int binding_remove(int id)
{
	struct binding *binding;

	mutex_lock(&binding_lock);
	binding = by_id[id];
	by_id[id] = NULL;
	if (binding)
		hash_del(&binding->node);
	mutex_unlock(&binding_lock);

	if (!binding)
		return -ENOENT;
	free_binding(binding);
	return 0;
}

void binding_remove_all(void)
{
	int id;

	for (id = 0; id < CONTAINER_NR_IDS; id++)
		binding_remove(id);
}

int binding_next(struct container_binding *info)
{
	int id, err = -ENOENT;

	mutex_lock(&binding_lock);
	for (id = info->id; id < CONTAINER_NR_IDS; id++) {
		if (by_id[id]) {
			*info = by_id[id]->info;
			err = 0;
			break;
		}
	}
	mutex_unlock(&binding_lock);
	return err;
}

static int find_container(struct task_struct *task)
{
	struct pid_namespace *ns = task_active_pid_ns(task);
	struct binding *binding = NULL;
	struct cgroup *cgroup;

	if (!ns)
		return -ESRCH;
	for (; ns && !binding; ns = ns->parent)
		binding = find_target(ns);

	/* The main thread's cgroup decides for the whole process. */
	cgroup = task_dfl_cgroup(READ_ONCE(task->group_leader));
	for (; cgroup && !binding; cgroup = cgroup_parent(cgroup))
		binding = find_target(cgroup);
	return binding ? binding->info.id : CONTAINER_HOST_ID;
}

int binding_id_of(struct task_struct *task)
{
	int id;

	mutex_lock(&binding_lock);
	rcu_read_lock();
	id = find_container(task);
	rcu_read_unlock();
	mutex_unlock(&binding_lock);
	return id;
}
