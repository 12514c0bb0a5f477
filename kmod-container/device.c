// SPDX-License-Identifier: GPL-2.0
/* /dev/container: checks the arguments and rights of the ioctls of condroid_container.h. */
#include <linux/capability.h>
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/pid.h>
#include <linux/poll.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "binding.h"
#include "stack.h"

static bool background_switch;
module_param(background_switch, bool, 0644);
MODULE_PARM_DESC(background_switch, "Let any container in the stack change the front");

/*
 * Root in a container may hold every capability, and is still only a member of that container.
 * Call this last: capable() marks the task as privileged, and a security module may log a denial.
 */
static bool is_admin(int caller)
{
	return caller == CONTAINER_HOST_ID && capable(CAP_SYS_ADMIN);
}

static bool current_is_admin(void)
{
	return is_admin(binding_id_of(current));
}

/* The host's entry decides where the host's windows go, so only the admin may change it. */
static bool may_change_entry(int caller, int id)
{
	return (caller == id && id != CONTAINER_HOST_ID) || is_admin(caller);
}

static int checked_id(int id)
{
	if (id < 0 || id >= CONTAINER_NR_IDS)
		return -EINVAL;
	return array_index_nospec(id, CONTAINER_NR_IDS);
}

static int get_id(const int __user *arg)
{
	int id;

	return get_user(id, arg) ? -EFAULT : checked_id(id);
}

static int put_result(int result, int __user *arg)
{
	return result < 0 ? result : put_user(result, arg);
}

static int ioctl_register(const int __user *arg)
{
	int caller = binding_id_of(current);
	int id = get_id(arg);

	if (id < 0)
		return id;
	/* A call that changes nothing needs no right, so a window manager need not be root. */
	if (id == caller && stack_contains(id))
		return 0;
	if (!may_change_entry(caller, id))
		return -EPERM;
	stack_register(id);
	return 0;
}

static int ioctl_unregister(const int __user *arg)
{
	int id = get_id(arg);

	if (id < 0)
		return id;
	return may_change_entry(binding_id_of(current), id) ? stack_unregister(id) : -EPERM;
}

static int ioctl_set_front(const int __user *arg)
{
	enum stack_right right = STACK_RIGHT_IF_FRONT;
	int caller = binding_id_of(current);
	int id = get_id(arg);
	int err;

	if (id < 0)
		return id;
	if (READ_ONCE(background_switch))
		right = STACK_RIGHT_IF_REGISTERED;
	err = stack_set_front(id, caller, right);
	if (err == -EPERM && is_admin(caller))
		err = stack_set_front(id, caller, STACK_RIGHT_ALWAYS);
	return err;
}

static int ioctl_position(struct file *file, int __user *arg, bool wait)
{
	struct stack_reader *reader = file->private_data;
	int id = get_id(arg);

	if (id < 0)
		return id;
	/* A position that cannot be delivered must not count as reported. */
	if (put_user(id, arg))
		return -EFAULT;
	if (wait)
		return put_result(stack_wait(reader, id, file->f_flags & O_NONBLOCK), arg);
	return put_result(stack_position(reader, id), arg);
}

static int ioctl_get_stack(struct file *file, struct container_stack __user *arg)
{
	struct container_stack *snapshot = kvzalloc(sizeof(*snapshot), GFP_KERNEL);
	int err;

	if (!snapshot)
		return -ENOMEM;
	stack_snapshot(file->private_data, snapshot);
	err = copy_to_user(arg, snapshot, sizeof(*snapshot)) ? -EFAULT : 0;
	kvfree(snapshot);
	return err;
}

static int ioctl_id_of_pid(int __user *arg)
{
	struct task_struct *task;
	int pid, id;

	if (get_user(pid, arg))
		return -EFAULT;
	if (pid <= 0)
		return -EINVAL;

	rcu_read_lock();
	task = get_pid_task(find_vpid(pid), PIDTYPE_PID);
	rcu_read_unlock();
	if (!task)
		return -ESRCH;
	id = binding_id_of(task);
	put_task_struct(task);
	return put_result(id, arg);
}

static int ioctl_bind(const struct container_bind __user *arg)
{
	struct container_bind request;
	int err;

	if (copy_from_user(&request, arg, sizeof(request)))
		return -EFAULT;
	request.id = checked_id(request.id);
	if (request.id <= CONTAINER_HOST_ID || request.flags)
		return -EINVAL;
	if (!current_is_admin())
		return -EPERM;

	err = binding_add(&request);
	if (!err)
		stack_touch();
	return err;
}

static int ioctl_unbind(const int __user *arg)
{
	int id = get_id(arg);
	int err;

	if (id < 0)
		return id;
	if (!current_is_admin())
		return -EPERM;

	err = binding_remove(id);
	if (!err)
		stack_touch();
	return err;
}

static int ioctl_next_binding(struct container_binding __user *arg)
{
	struct container_binding info = {.id = get_id(&arg->id)};
	int err;

	if (info.id < 0)
		return info.id;
	if (!current_is_admin())
		return -EPERM;

	err = binding_next(&info);
	if (err)
		return err;
	return copy_to_user(arg, &info, sizeof(info)) ? -EFAULT : 0;
}

static long container_ioctl(struct file *file, unsigned int cmd, unsigned long address)
{
	void __user *arg = (void __user *)address;

	switch (cmd) {
	case CONTAINER_REGISTER:
		return ioctl_register(arg);
	case CONTAINER_GET_FRONT_ID:
		return put_result(stack_front(), arg);
	case CONTAINER_SET_FRONT_ID:
		return ioctl_set_front(arg);
	case CONTAINER_GET_STACK_POS:
		return ioctl_position(file, arg, false);
	case CONTAINER_WAIT_FOR_NEW_POS:
		return ioctl_position(file, arg, true);
	case CONTAINER_UNREGISTER:
		return ioctl_unregister(arg);
	case CONTAINER_GET_STACK:
		return ioctl_get_stack(file, arg);
	case CONTAINER_GET_CURRENT_ID:
		return put_result(binding_id_of(current), arg);
	case CONTAINER_GET_ID_OF_PID:
		return ioctl_id_of_pid(arg);
	case CONTAINER_BIND:
		return ioctl_bind(arg);
	case CONTAINER_UNBIND:
		return ioctl_unbind(arg);
	case CONTAINER_NEXT_BINDING:
		return ioctl_next_binding(arg);
	default:
		return -ENOTTY;
	}
}

static __poll_t container_poll(struct file *file, poll_table *table)
{
	struct stack_reader *reader = file->private_data;

	poll_wait(file, &reader->wait, table);
	return stack_reader_has_changes(reader) ? EPOLLIN | EPOLLRDNORM : 0;
}

static int container_open(struct inode *inode, struct file *file)
{
	struct stack_reader *reader = kzalloc(sizeof(*reader), GFP_KERNEL_ACCOUNT);

	if (!reader)
		return -ENOMEM;
	stack_reader_init(reader);
	file->private_data = reader;
	return nonseekable_open(inode, file);
}

static int container_release(struct inode *inode, struct file *file)
{
	stack_reader_destroy(file->private_data);
	kfree(file->private_data);
	return 0;
}

static const struct file_operations container_fops = {
	.owner = THIS_MODULE,
	.open = container_open,
	.release = container_release,
	.poll = container_poll,
	.unlocked_ioctl = container_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

/* Anyone may open the device, as with binder on Android. Each ioctl checks its own caller. */
static struct miscdevice container_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = CONTAINER_DEVICE_NAME,
	.fops = &container_fops,
	.mode = 0666,
};

static int __init container_init(void)
{
	stack_init();
	return misc_register(&container_device);
}
module_init(container_init);

static void __exit container_exit(void)
{
	misc_deregister(&container_device);
	binding_remove_all();
}
module_exit(container_exit);

MODULE_DESCRIPTION("The stack of Android containers, of which one is in front");
MODULE_LICENSE("GPL");
