# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The boundary's cases in a bare guest, with programs that reach the driver as Android's do.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

has_state_text() { [[ $(condroid-bpf status) == *"$1"* ]]; }

echo 2 >/proc/sys/kernel/randomize_va_space # as on a real host
load_binder
step "manifests, by the static program's reader"
run_cases android_test

step "the built-in manager"
start condroid-bpf manager
manager=$started
expect_match attached condroid-bpf load
start condroid-bpf service echo phone host
expect_own_names

step "a new manager gets no container's request until it is attached"
stop_manager "$manager"
condroid-bpf manager >/dev/null &
manager=$!
if [[ $CONDROID_GUEST == gki ]]; then
    eventually has_state_text "process $manager: it is stopped"
else
    eventually has_state_text "process $manager: containers are refused"
    expect_error 1 refused inside 2 condroid-bpf service list
fi
expect_match attached condroid-bpf load
start condroid-bpf service echo phone host

if command -v odd_client32 >/dev/null; then
    step "32-bit ARM"
    expect 'all is right' inside 1 odd_client32 check-names
    start condroid-bpf run 2 -- odd_client32 echo phone two
    expect two ask 2 phone
    expect none inside 3 odd_client32 look-up phone 1
    stop_manager "$manager"
    start odd_client32 manager 14
    manager=$started
    expect_error 1 'manager is a 32-bit program' condroid-bpf load
    expect manager service list
fi
stop_manager "$manager"

# Without the function tracer the guard has the gaps that docs/phones.md lists.
needs_guard=()
[[ $CONDROID_GUEST != gki ]] ||
    needs_guard=('--test-case-exclude=*does not lend its rights,*changed its credentials*,*swapping a descriptor*')
for cases in phone boundary faults protocol; do
    step "$cases"
    run_cases "${cases}_cases" "${needs_guard[@]}"
done
