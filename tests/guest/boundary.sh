# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# What a container may try, and what may go wrong on our side. Run with and without BPF LSM.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

echo 2 >/proc/sys/kernel/randomize_va_space # as on a real host
load_binder vndbinder
step "hostile requests"
run_cases boundary_cases
step "faults"
run_cases faults_cases

step "taking a dead manager's place"
eventually has_no_manager
start condroid-bpf run 1 -- condroid-bpf manager --device /dev/vndbinder
expect_match 'manager guard: on' condroid-bpf status
expect_error 1 'not permitted' inside 1 condroid-bpf manager
expect_json '.manager_guard and .incidents.takeover_denied == 1' condroid-bpf status --json

step "a manager that restarts"
condroid-bpf manager >/dev/null &
manager=$!
eventually bash -c "condroid-bpf status | grep 'not attached to process $manager'"
if [[ $(</proc/cmdline) == *lsm=yama* && $CONDROID_GUEST == newest* ]]; then
    expect_json '.devices[0].state == "held" and (.gaps[0].cause | test("can skip the guard"))' \
        condroid-bpf status --json
else
    expect_json '.devices[0].state == "refusing" and .gaps == []' condroid-bpf status --json
    expect manager service list
fi
expect_error 1 refused inside 2 condroid-bpf service list
expect_match "attached to process $manager" condroid-bpf load

step "unknown pid namespaces"
start condroid-bpf service echo phone host
expect host unshare --pid --fork condroid-bpf service call phone
expect_match attached condroid-bpf load --strict
expect_error 1 refused unshare --pid --fork condroid-bpf service call phone --android 14
expect host service call phone
serve 2 phone two
expect two inside 2 unshare --pid --fork condroid-bpf service call phone
expect_json '.strict and .refused.unknown_namespace == 1' condroid-bpf status --json
