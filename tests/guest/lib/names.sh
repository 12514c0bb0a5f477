# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The vocabulary of stories about service names.
# shellcheck source=test.sh
source "$(dirname "${BASH_SOURCE[0]}")/test.sh"

# start COMMAND...: in the background, once it has printed its first line. Sets $started.
start() {
    local lines
    exec {lines}< <(exec "$@" 2>>"$work/stderr")
    export started=$!
    read -r -u "$lines" || fail "$*: ended at once: $(cat "$work/stderr")"
}

# inside ID COMMAND...
inside() { condroid-bpf run "$1" -- "${@:2}"; }
service() { condroid-bpf service "$@"; }
ask() { inside "$1" condroid-bpf service call "${@:2}"; }
# serve ID NAME TEXT [OPTION]...
serve() { start condroid-bpf run "$1" -- condroid-bpf service echo "${@:2}"; }
expect_unknown() { expect_error 1 "no service '$2'" ask "$@"; }

# expect_tenant: adds, lookups, lists and notifications of container 1 are its own.
expect_tenant() { expect 'all is right' inside 1 odd_client tenant; }

has_state() { [[ $(condroid-bpf status --json | jq -r '.devices[0].state') == "$1" ]]; }
has_no_manager() { [[ $(service list 2>&1 || true) == *'no service manager'* ]]; }
# stop_manager PID...: the driver lets go of a manager a little after its end.
stop_manager() {
    stop "$@"
    eventually has_no_manager
}

# Every BPF program, link and map in the kernel, and every pin.
bpf_objects() {
    bpftool prog
    bpftool link
    bpftool map | grep -E 'name (state|policy|counters|scratch|watchers|condroid)' || true
    find /sys/fs/bpf -path '*condroid*'
}
is_clean() { [[ $(bpf_objects) != *condroid* ]]; }
scratch_mappings() { grep -c bpf-map "/proc/$1/maps" || true; }
locked_kib() { awk '/^VmLck:/ { print $2 }' "/proc/$1/status"; }

# run_cases PROGRAM: a doctest program.
run_cases() {
    expect_match 'Status: SUCCESS' "$1"
    grep assertions: <<<"$output"
}
