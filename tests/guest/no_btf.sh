# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The C driver with its BTF removed, so that none of its structures or typed tracepoints is known.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

forbid_preemption
xz -dcf "$(modinfo -n binder_linux)" >"$work/binder.ko"
objcopy --remove-section .BTF "$work/binder.ko"
insmod "$work/binder.ko" devices=binder,binder-spare1,binder-spare2
expect '' test ! -e /sys/kernel/btf/binder_linux

step "the boundary"
start condroid-bpf manager
manager=$started
start condroid-bpf service echo phone host
host=$started
expect_match "attached to process $manager" condroid-bpf load
expect_json '.ok' condroid-bpf doctor --json
inside 1 true
expect_own_names
expect_json ".processes | map([.pid, .role]) == [[$manager, \"manager\"], [$host, \"unknown\"]]" \
    condroid-bpf ps --json

step "the tracer"
condroid-bpf trace --json --calls >"$work/trace" 2>"$work/trace.err" &
tracer=$!
condroid-bpf top --json --interval 1000 >"$work/top" 2>"$work/top.err" &
top=$!
eventually grep -q watching "$work/trace.err"
eventually grep -q watching "$work/top.err"
serve 1 phone one
expect one ask 1 phone
expect_unknown 1 absent
inside 1 inspect_traffic odd
kill -INT "$tracer" "$top"
wait "$tracer" "$top"
expect_match 'cannot show calls between processes.*events, [0-9]+ lost' cat "$work/trace.err"
# shellcheck disable=SC2016
expect_json 'def has($fields): any(. + $fields == .);
    has({container: 1, method: "addService", resolved: "phone.c1", verdict: "private"}) and
    has({container: 1, name: "phone", found: true, device: "/dev/binder"}) and
    has({name: "absent", resolved: "absent.c1", found: false}) and
    has({name: "odd", reason: "one_way"}) and has({code: 31, reason: "unknown_code"})' \
    jq -s . "$work/trace"
expect_json '.rows | any(.container == 1 and .name == "absent" and .misses == 1)' cat "$work/top"
