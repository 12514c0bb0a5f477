# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Restarts, upgrades, removal, limits, and commands that race or are killed.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
is_attached() { [[ $(condroid-bpf status) == *" attached to process $1,"* ]]; }

step "upgrades and unloading under traffic, and the limits"
run_cases upgrade_cases
step "a short soak"
expect_match 'no wrong answer and no leak' soak_traffic 14 4000
expect '' condroid-bpf unload
eventually is_clean

step "a manager that restarts"
eventually has_no_manager
start condroid-bpf manager
manager=$started
expect_match attached condroid-bpf load
stop_manager "$manager"
start odd_client32 manager 10
manager=$started
start condroid-bpf service echo phone host
expect_error 1 refused ask 1 phone --android 10
expect_error 1 refused inside 1 condroid-bpf service echo phone one --android 10
expect host service call phone
expect_json '(.devices[0].attached | not) and .refused.not_attached == 2' condroid-bpf status --json

step "the daemon"
condroid-bpf daemon &
daemon=$!
eventually is_attached "$manager"
serve 1 phone one
expect one ask 1 phone
stop "$started"
stop_manager "$manager"
start condroid-bpf manager --android 16
manager=$started
eventually is_attached "$manager"
stop "$daemon"
start condroid-bpf service echo camera host
serve 1 phone one
one=$started
expect one ask 1 phone
expect_json '.devices[0].android == "16"' condroid-bpf status --json

step "concurrent commands"
commands=()
for i in {1..6}; do
    condroid-bpf share "name$i" --to 1 &
    commands+=($!)
    inside $((i + 1)) true &
    commands+=($!)
done
for command in "${commands[@]}"; do wait "$command" || fail "a concurrent command failed"; done
expect_json '.shares == 6 and .containers == 7' condroid-bpf status --json

# kill_at SYSCALL N COMMAND...: kills the command as it enters that system call for the Nth time.
kill_at() {
    capture strace -o /dev/null -e "trace=$1" -e "inject=$1:signal=KILL:when=$2" "${@:3}"
    ((status == 137)) || [[ $status == 0 ]] || fail "${*:3}: status $status, '$output'"
    ((status == 137))
}

step "a share that is killed at any step is whole or absent"
for ((n = 1; ; n += 3)); do
    kill_at bpf "$n" condroid-bpf share "a$n" "b$n" || break
    expect_json "[.shares[].name | select(test(\"^[ab]$n\$\"))] | length | . == 0 or . == 2" \
        condroid-bpf shares --json
done
((n > 6)) || fail "the command was not killed"

step "so is an upgrade"
kill_at rename 3 condroid-bpf load || fail "the command was not killed"
expect one ask 1 phone
expect_unknown 1 camera

step "a second copy would rename twice"
expect_error 1 'is attached, but /sys/fs/bpf/condroid is not here' \
    unshare --mount sh -c 'mount -t bpf bpf /sys/fs/bpf && exec condroid-bpf load'

step "removal"
expect '' condroid-bpf share camera --to 1
expect '' condroid-bpf share phone --from 1
expect_error 1 'container 1 has running processes.*--force' condroid-bpf container rm 1
expect_error 1 'container 1 has running processes.*--force' condroid-bpf unload
expect host ask 1 camera
expect '' condroid-bpf container rm 1 --force
expect_unknown 1 camera
expect_unknown 2 phone
expect '' condroid-bpf container rm 2
expect '' test ! -e /sys/fs/cgroup/condroid/2

step "a killed unload, and a killed first load, leave it unloaded"
kill_at unlink,unlinkat 3 condroid-bpf unload --force || fail "the command was not killed"
expect_error 1 'not loaded' condroid-bpf status
kill_at rename 7 condroid-bpf load || fail "the command was not killed"
expect_error 1 'not loaded' condroid-bpf status
expect_match attached condroid-bpf load
expect one service call phone.c1
stop "$one"
expect '' condroid-bpf unload
# Each killed command has left its scratch mapped in the manager, until the manager ends.
has_only_scratch() { [[ $(bpf_objects) == $'map scratch\nmap scratch' ]]; }
eventually has_only_scratch
expect host service call camera
stop_manager "$manager"
eventually is_clean
