# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The guard with the function tracer off.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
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
    expect_own_names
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
