// SPDX-License-Identifier: Apache-2.0
#include "loader/guard.h"

#include "base/file.h"
#include "base/text.h"
#include "loader/host/checks.h"
#include "loader/inject/arch.h"
#include "loader/links.h"
#include "policy/pins.h"

#include <bpf/bpf.h>

namespace condroid {
namespace {

bool file_says(const char* path, std::string_view text) {
    // Lockdown closes debugfs, and only root may enter it.
    return try_read_file(path, {EPERM, EACCES}).value_or("").find(text) != std::string::npos;
}

/// The kernel skips any but an LSM program while an earlier run of it is preempted on that CPU.
bool kernel_may_preempt() {
    constexpr const char* mode = "/sys/kernel/debug/sched/preempt";
    return file_says("/proc/sys/kernel/version", "PREEMPT") && !file_says(mode, "(none)") &&
           !file_says(mode, "(voluntary)");
}

bool never_skipped() {
    return bpf_lsm_active() || !kernel_may_preempt();
}

} // namespace

Guard::Guard(const Programs& programs) {
    const auto attach = [&](const std::string& name) {
        const int program = programs["programs/" + name];
        Fd& link = links_["links/" + name];
        if (program >= 0)
            link.reset(bpf_raw_tracepoint_open(nullptr, program));
        return static_cast<bool>(link);
    };
    // If `claim` has seen a claim, the kprobe assumes that calls are guarded too.
    const bool lsm = attach("lcall");
    const bool calls = attach("call") || lsm;
    links_.try_emplace("links/claim");
    attach("lclaim");
    if (calls && attach("claim"))
        flags_ |= CONDROID_GUARD_CALLS | (lsm || !kernel_may_preempt() ? CONDROID_GUARD_SURE : 0);

    Fd& backup = links_["links/backup"];
    backup = attach_kprobe(programs["programs/backup"], "security_binder_set_context_mgr");
    flags_ |= backup ? CONDROID_GUARD_BACKUP : 0;
}

void Guard::pin(condroid_state& state) const {
    for (const auto& [name, link] : links_)
        if (link)
            pins::pin(link.get(), name);
    state.guard = flags_;
    for (const auto& [name, link] : links_)
        if (!link)
            pins::remove(name);
}

bool guard_works(__u32 flags) {
    return flags & CONDROID_GUARD_CALLS && file_says(ftrace_switch, "1");
}

std::vector<Error> guard_gaps(__u32 flags) {
    const bool sure = flags & CONDROID_GUARD_SURE && never_skipped();
    if (guard_works(flags) && sure)
        return {};

    std::string cause = "without BPF LSM, a kernel that preempts can skip the guard";
    std::string fix = "add bpf to the kernel's lsm= parameter";
    if (file_says(ftrace_switch, "0")) {
        cause = "kernel.ftrace_enabled is 0, which turns the guard off";
        fix = "sysctl kernel.ftrace_enabled=1, then run `condroid-bpf load`";
    } else if (!guard_works(flags)) {
        cause = "the guard could not be attached";
        fix = std::string("run `condroid-bpf load`, on ") + arch::processor.kernel_for_hooks +
              " built with CONFIG_FUNCTION_TRACER=y";
    } else if (never_skipped()) {
        fix = "run `condroid-bpf load`";
    }
    std::vector<Error> gaps{
        {cause + ": a container can use a binder descriptor that the host has given it", fix}};

    const bool stale = guard_works(flags) && flags & CONDROID_GUARD_SURE;
    const bool backup =
        flags & CONDROID_GUARD_BACKUP && !file_says("/sys/kernel/debug/kprobes/enabled", "0");
    if (stale || !backup)
        gaps.emplace_back(cause +
                              ": containers can reach a restarted manager before it is attached",
                          stale ? "run `condroid-bpf load`" : fix + "; or turn kprobes on");
    return gaps;
}

__u32 expected_guard() {
    const auto has = [](const char* path) { return ::access(path, F_OK) == 0; };
    return (has(ftrace_switch) ? CONDROID_GUARD_CALLS : 0) |
           (never_skipped() ? CONDROID_GUARD_SURE : 0) |
           (has("/sys/bus/event_source/devices/kprobe") ? CONDROID_GUARD_BACKUP : 0);
}

} // namespace condroid
