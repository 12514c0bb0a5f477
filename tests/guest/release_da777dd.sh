# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# This build takes over from the third release, whose manager, relays and containers are running.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

old=${1:?the program of that release}
[[ -x $old ]] || skip "this checkout has no history to build the third release from"
load_binder
load_stack_module

# replace PROGRAM
replace() { "$1" manager --containers --replace --detach >/dev/null 2>>"$work/stderr"; }
# relays PROGRAM: the pids of the relays, and of their clients.
relays() {
    "$1" ps --json | jq -c '[.processes[] | select(.role == "relay") | [.pid, .relay.client]] | sort'
}
has_relays() { [[ $(relays condroid-bpf | jq length) == "$1" ]]; }
# keep_using PROGRAM ID NAME: a client that looks the name up and calls it, again and again.
keep_using() { "$1" run "$2" -- odd_client look-up "$3" 100000000 >/dev/null 2>&1 & }

step "the old release runs, with relays and a watch"
start "$old" manager --containers
"$old" load --strict >/dev/null
for name in camera audio gps; do start "$old" run 3 -- "$old" service echo "$name" three; done
"$old" run 1 -- true
"$old" run 2 -- true
"$old" share camera --from 3 --front
"$old" share audio --from 3 --relay
"$old" share gps --from 3 --to 2
"$old" switch 1
keep_using "$old" 1 camera
keep_using "$old" 2 audio
start "$old" run 1 -- odd_client keep-asking
client=$started
eventually has_relays 2
running=$(relays "$old")
names=$("$old" service list | grep 'c3$')
shares=$("$old" shares --json)

check_state() {
    expect "$running" relays "$old"
    expect "$running" relays condroid-bpf
    expect "$shares" condroid-bpf shares --json
    expect "$names" grep 'c3$' <(service list)
    expect three ask 2 gps
    expect_unknown 2 camera
    expect_json '.faults == [] and .unrecovered == []' "$old" status --json
    expect_json '.faults == [] and .unrecovered == []' condroid-bpf status --json
}

step "the new programs and commands, with the old manager"
expect_match attached condroid-bpf load
check_state

step "the new manager takes every name, watch and relay over"
replace condroid-bpf
check_state
eventually grep -x "$(jq '.[0][0]' <<<"$running")" /sys/fs/cgroup/condroid-helpers.{1,2}/cgroup.procs

step "so does the old one, from the new"
replace "$old"
check_state
replace condroid-bpf
kill -TERM "$client"
wait "$client" || fail "the client: $(<"$work/stderr")"

step "the new commands and manager end old relays, and the old commands new ones"
condroid-bpf switch 2
expect three ask 2 camera
eventually has_relays 1
expect '' condroid-bpf unshare audio
expect '[]' relays condroid-bpf
keep_using condroid-bpf 2 camera
eventually has_relays 1
"$old" unshare camera
expect '[]' relays condroid-bpf
