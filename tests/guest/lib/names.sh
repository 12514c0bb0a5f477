# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Functions for the guest tests of service names.
# shellcheck source=test.sh
source "$(dirname "${BASH_SOURCE[0]}")/test.sh"

# start COMMAND...: starts it in the background, and waits for its first line. Sets $started.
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

# expect_own_names: adds, lookups, lists and notifications of container 1 are its own.
expect_own_names() { expect 'all is right' inside 1 odd_client check-names; }

has_state() { [[ $(condroid-bpf status --json | jq -r '.devices[0].state') == "$1" ]]; }
# finding CHECK: that entry of what `doctor` reports.
finding() { { condroid-bpf doctor --json || true; } | jq ".checks[] | select(.check == \"$1\")"; }
has_no_manager() { [[ $(service list 2>&1 || true) == *'no service manager'* ]]; }
# stop_manager PID...: also waits for the driver, which releases a manager a little after its end.
stop_manager() {
    stop "$@"
    eventually has_no_manager
}

# Prints our BPF programs, maps and pins. A link keeps its program loaded, so that covers links.
bpf_objects() {
    local maps='^(state|policy|counters|scratch|watchers|misses|allowances|cursors|workspaces|empty_policy|condroid.*)$'
    bpftool -j prog | jq -r '.[].name // "" | select(startswith("condroid")) | "program \(.)"' &&
        bpftool -j map | jq -r --arg maps "$maps" '.[].name // "" | select(test($maps)) | "map \(.)"' &&
        find /sys/fs/bpf -path '*condroid*'
}
is_clean() {
    local left
    left=$(bpf_objects) && echo "$left" && [[ -z $left ]]
}
scratch_mappings() { grep -c bpf-map "/proc/$1/maps" || true; }
locked_kib() { awk '/^VmLck:/ { print $2 }' "/proc/$1/status"; }

# run_cases PROGRAM [OPTION]...: runs a doctest program, which also reports success if it has no cases.
run_cases() {
    expect_match 'assertions: +[1-9].*Status: SUCCESS' "$@"
    grep assertions: <<<"$output"
}
