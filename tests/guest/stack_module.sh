# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The module and libcontainer, without the BPF programs or the command line.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

step "without the module, the library says so"
expect -19 sdk_shell <<<Container.getCurrentContainer

step "ioctls, waiting, rights and the library"
load_stack_module
expect_match 'Status: SUCCESS' timeout 600 stack_guest_test
grep -F 'test cases:' <<<"$output"

step "an open file keeps the module loaded"
exec {device}</dev/container
expect_status 1 'in use|temporarily unavailable' unload_stack_module
exec {device}<&-
unload_stack_module
expect '' test ! -e /dev/container

step "a 32-bit caller"
load_stack_module
mkdir -p /sys/fs/cgroup/parent/bound
if grep -qw stack_lock /proc/kallsyms; then
    step "nothing is allocated for it under the stack's lock"
    tracing=/sys/kernel/tracing
    allocator=$(grep -m 1 -owE 'kmalloc_trace|__kmalloc_cache_noprof' /proc/kallsyms)
    # The first word of a mutex is its owner.
    echo "p:allocation $allocator owner=@stack_lock" >"$tracing/kprobe_events"
    echo 1 >"$tracing/events/kprobes/enable"
    expect '' stack_compat_test /sys/fs/cgroup/parent/bound
    echo 0 >"$tracing/events/kprobes/enable"
    expect_match 'stack_compat.*owner=0x0' cat "$tracing/trace"
    expect_status 1 '^$' grep 'owner=0x[^0]' "$tracing/trace"
else
    expect_status 1 '^$' grep -w jiffies /proc/kallsyms
    echo "SKIP: the watch on the lock, since this kernel has no symbols for data"
    expect '' stack_compat_test /sys/fs/cgroup/parent/bound
fi

step "a binding holds its cgroup, and unloading lets it go"
rmdir /sys/fs/cgroup/parent/bound
expect_match 'nr_dying_descendants 1' cat /sys/fs/cgroup/parent/cgroup.stat
unload_stack_module
eventually grep -x 'nr_dying_descendants 0' /sys/fs/cgroup/parent/cgroup.stat
