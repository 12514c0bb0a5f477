# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The guard with the function tracer off, and a device that is made again.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"

has_state() { [[ $(condroid-bpf status --json | jq -r '.devices[0].state') == "$1" ]]; }

modprobe binder_linux devices=binder,vndbinder,spare
start condroid-bpf manager
manager=$started
expect_match attached condroid-bpf load
inside 1 true
expect_json '.manager_guard and .gaps == []' condroid-bpf status --json

step "the function tracer is turned off"
sysctl -q kernel.ftrace_enabled=0
expect_match $'manager guard: off\ngap: +kernel.ftrace_enabled is 0' condroid-bpf status
expect_match 'warning +guard +kernel.ftrace_enabled is 0.*sysctl' condroid-bpf doctor
stop_manager "$manager"
expect_status 137 '' inside 1 condroid-bpf manager

for loaded in before after; do
    step "a new manager waits for its probes; loaded $loaded that"
    eventually has_no_manager
    condroid-bpf manager --android 10 >/dev/null 2>"$work/manager" &
    manager=$!
    eventually has_state held
    expect_status 1 'error +interceptor +.*is stopped until' condroid-bpf doctor
    condroid-bpf service echo phone host --android 10 --timeout 900 >"$work/host" &
    host=$!
    condroid-bpf run 1 -- condroid-bpf service echo phone one --android 10 --timeout 900 &
    early=$!
    eventually grep -q 'pending transaction' "/sys/kernel/debug/binder/proc/$manager"
    eventually grep -q 'outgoing transaction' "/sys/kernel/debug/binder/proc/$early"
    expect_match "warning: kernel.ftrace_enabled is 0.*attached to process $manager" condroid-bpf load
    wait "$early" && fail "a request from before the probes was served"
    eventually grep -q registered "$work/host"
    expect host service call phone
    expect_tenant
    expect_status 1 '^$' grep interrupted "$work/manager"
    stop "$host"
    stop_manager "$manager"
done

step "without kprobes either, the gap is open, and is reported"
echo 0 >/sys/kernel/debug/kprobes/enabled
start condroid-bpf manager
manager=$started
expect_match 'NOT PROTECTED.*containers can reach a restarted manager' condroid-bpf status
echo 1 >/sys/kernel/debug/kprobes/enabled
sysctl -q kernel.ftrace_enabled=1
expect_match attached condroid-bpf load
expect_json '.manager_guard and .gaps == [] and .devices[0].attached' condroid-bpf status --json

# Debian's kernels have no binderfs. A node that comes to lead to another device is the same to us.
step "the device is replaced while its manager lives"
mv /dev/binder /dev/old
mv /dev/vndbinder /dev/binder
expect_json '(.devices[0] | .state == "replaced" and (.attached | not)) and (.gaps | length == 1)' \
    condroid-bpf status --json
expect_status 1 'error +interceptor +/dev/binder is another device' condroid-bpf doctor
start condroid-bpf manager
second=$started
expect_match "attached to process $second" condroid-bpf load
serve 1 phone one
expect one service call phone.c1
stop "$started"
serve 1 phone one --device /dev/old
expect one service call phone.c1 --device /dev/old
stop "$started" "$manager" "$second"

step "the daemon follows a device that is removed and made again"
condroid-bpf daemon &
daemon=$!
mv /dev/spare /dev/binder
eventually has_state refusing
start condroid-bpf manager
eventually has_state attached
start condroid-bpf service echo phone host
expect_tenant
stop "$daemon"
