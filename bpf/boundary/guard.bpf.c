// SPDX-License-Identifier: GPL-2.0
/*
 * The hooks of the guard. LSM programs are never skipped. Without BPF LSM the same code runs at the
 * entry of the security_ functions, where a kernel that preempts can skip it. Both need the
 * function tracer. The kprobe does not, and handles each claim that those programs have missed.
 */
#include "bpf/boundary/guard.h"

#include <bpf/bpf_tracing.h>

#define EPERM 1
#define ALLOWED_CLAIMS 64

char LICENSE[] SEC("license") = "GPL";

/* The threads whose claims condroid_claim() has just allowed. */
__u32 allowed_claims[ALLOWED_CLAIMS];

SEC("lsm/binder_transaction")
int BPF_PROG(condroid_lcall, const void *from, const void *to, int earlier)
{
	return !earlier && guard_call((__u64)from, (__u64)to) ? 0 : -EPERM;
}

SEC("lsm/binder_set_context_mgr")
int BPF_PROG(condroid_lclaim, const void *credentials, int earlier)
{
	return !earlier && guard_claim((__u64)credentials, true) ? 0 : -EPERM;
}

SEC("fmod_ret/security_binder_transaction")
int BPF_PROG(condroid_call, const void *from, const void *to)
{
	return guard_call((__u64)from, (__u64)to) ? 0 : -EPERM;
}

SEC("fmod_ret/security_binder_set_context_mgr")
int BPF_PROG(condroid_claim, const void *credentials)
{
	if (!guard_claim((__u64)credentials, true))
		return -EPERM;
	allowed_claims[BELOW(current_tid(), ALLOWED_CLAIMS)] = current_tid();
	return 0;
}

/* This runs inside security_binder_set_context_mgr(). A kprobe cannot deny, so it kills. */
SEC("kprobe")
int condroid_backup(__u64 *registers)
{
	__u32 *allowed = &allowed_claims[BELOW(current_tid(), ALLOWED_CLAIMS)];

	if (*allowed == current_tid())
		*allowed = 0;
	else if (!guard_claim(registers[REGISTER_FIRST_ARGUMENT], false))
		bpf_send_signal(SIGKILL);
	return 0;
}

INLINE __u32 policy_generation(void)
{
	struct policy current;

	return current_policy(&current) ? current.header->generation : 0;
}

GLOBAL int answer_question(const struct condroid_state *shared, struct condroid_device *device)
{
	struct condroid_question *question;
	struct task_struct *task;

	if (!device)
		return 0;
	question = &device->question;
	question->thread = current_tid();
	if (!question->task || !question->pid ||
	    !classify_task(shared, question->task, &question->classification) ||
	    !has_number(question->task, question->pid))
		question->task = classify_pid(shared, question->pid, &question->classification);
	/* If the manager had this generation before it asked, the classification has used it. */
	question->generation = policy_generation();

	task = (struct task_struct *)question->task;
	question->start_time = BPF_CORE_READ(task, start_boottime) / NSEC_PER_TICK;
	if (device->self_test_tgid && BPF_CORE_READ(task, tgid) == device->self_test_tgid)
		question->classification = (struct condroid_classification){CONDROID_SELF_TEST};
	return 0;
}

/* A manager that applies the policy itself runs this for each request. */
SEC("syscall")
int condroid_judge(void *context)
{
	struct condroid_state *shared = array_at(&state, 0);
	__u32 tgid = current_tgid();

	for (__u32 i = 0; shared && i < CONDROID_MAX_DEVICES; i++)
		if (shared->devices[i].manager.tgid == tgid)
			return answer_question(shared, &shared->devices[i]);
	return 0;
}

/* The loader runs this, after it has made sure that the descriptor is a binder device. */
SEC("syscall")
int condroid_describe(struct condroid_description *answer)
{
	struct condroid_state *shared = array_at(&state, 0);
	struct pid_namespace *own =
		pid_namespace_of(BPF_CORE_READ(current_task(), thread_pid), current_pid_level());
	struct condroid_opener process = answer->process;
	struct task_struct *task = (struct task_struct *)process.task;
	struct condroid_classification classification = {};

	answer->caller_tgid = current_tgid();
	answer->node = node_of((__u64)own_file(answer->fd));
	classify_current(shared, &classification);
	answer->caller_classification = classification;

	classify_task(shared, process.task, &classification);
	answer->classification = classification;
	answer->pid = pid_seen_from(process.task, BPF_CORE_READ(own, ns.inum));
	answer->nested = BPF_CORE_READ(task, thread_pid, level) > 0;
	answer->alive = opener_lives(&process);
	return 0;
}
