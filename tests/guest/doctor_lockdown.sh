# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A kernel booted with lockdown=integrity and without BPF LSM.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"

forbid_preemption
modprobe binder_linux
start condroid-bpf manager
manager=$started

step "loading is refused, with the reason"
expect_fault lockdown 'locked down.*manager --containers.*Secure Boot'
expect_match 'warning +bpf_lsm +BPF LSM is off' echo "$report"
umount /sys/kernel/security
expect_fault lockdown 'locked down'

step "watching only reads, so it still works"
expect_match "$started +0 +host +manager" condroid-bpf ps
start condroid-bpf trace --calls
kill -INT "$started"
eventually grep -q '\<0 events, 0 lost' "$work/stderr"

step "the fix mends it"
expect_fault lockdown 'locked down'
read -ra command < <(advice)
stop_manager "$manager"
start "${command[@]}"
expect_match "attached to process $started" condroid-bpf load
