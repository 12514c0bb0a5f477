// SPDX-License-Identifier: Apache-2.0
#include "confine/system_call_filter.h"

#include <cerrno>
#include <cstdint>
#include <linux/android/binder.h>
#include <sched.h>
#include <sys/mman.h>

namespace condroid::confine {
namespace {

constexpr std::uint32_t refusal = SCMP_ACT_ERRNO(ENOSYS);

scmp_filter_ctx make_context() {
    // At this level the library needs only prctl(), and does not probe the kernel for more.
    ::seccomp_api_set(1);
    return ::seccomp_init(refusal);
}

} // namespace

SystemCallFilter::SystemCallFilter()
    : context_(make_context()),
      ok_(context_ && ::seccomp_attr_set(context_, SCMP_FLTATR_ACT_BADARCH, refusal) == 0) {
    for (const int call : {SCMP_SYS(close), SCMP_SYS(futex), SCMP_SYS(brk), SCMP_SYS(munmap),
                           SCMP_SYS(mprotect), SCMP_SYS(madvise), SCMP_SYS(rt_sigaction),
                           SCMP_SYS(rt_sigprocmask), SCMP_SYS(set_robust_list), SCMP_SYS(rseq),
                           SCMP_SYS(clock_gettime), SCMP_SYS(clock_nanosleep),
                           SCMP_SYS(restart_syscall), SCMP_SYS(exit), SCMP_SYS(exit_group)})
        allow(call);
    // The C library tries clone3() first, and falls back on this.
    allow(SCMP_SYS(clone), {has_flag(0, CLONE_THREAD)});
    allow(SCMP_SYS(mmap), {has_flag(3, MAP_ANONYMOUS)});
}

SystemCallFilter::~SystemCallFilter() {
    ::seccomp_release(context_);
}

SystemCallFilter& SystemCallFilter::allow(int call,
                                          std::initializer_list<scmp_arg_cmp> conditions) {
    ok_ = ok_ && ::seccomp_rule_add_array(context_, SCMP_ACT_ALLOW, call, conditions.size(),
                                          conditions.begin()) == 0;
    return *this;
}

SystemCallFilter& SystemCallFilter::allow_binder(int device) {
    // Every call runs the filter for its ioctls, so those are compared first.
    ok_ = ok_ && ::seccomp_syscall_priority(context_, SCMP_SYS(ioctl), UINT8_MAX) == 0;
    return allow(SCMP_SYS(ioctl), {equals(0, device), equals(1, BINDER_WRITE_READ)})
        .allow(SCMP_SYS(ioctl), {equals(0, device), equals(1, BINDER_GET_EXTENDED_ERROR)});
}

bool SystemCallFilter::load() {
    return ok_ && ::seccomp_load(context_) == 0;
}

} // namespace condroid::confine
