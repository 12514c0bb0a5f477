# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Relayed shares: the commands, and then the cases of relay_cases.cpp.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

share() { condroid-bpf share "$@"; }
expect_no_shares() { expect_json '.shares == []' condroid-bpf shares --json; }
printf '%s\n' 'version = 1' 'container = [{ id = 1 }, { id = 2 }, { id = 3 }]' \
    'share = [{ names = "camera", from = 3, relay = true }]' >"$work/relay.toml"

load_binder
chmod 666 /dev/binder

step "another manager, and options that make no sense"
start condroid-bpf manager
manager=$started
expect_error 1 'needs a manager that starts relays' condroid-bpf apply "$work/relay.toml"
condroid-bpf load >/dev/null
for option in --relay --front --as=0 --permission=P; do
    expect_error 1 'needs a manager that starts relays.*manager --containers' share camera $option
done
expect_no_shares
stop_manager "$manager"
start condroid-bpf manager --containers
manager=$started
serve 3 camera lens
services=("$started")
inside 1 true
inside 2 true
expect_error 1 'only while the module is loaded' share camera --front
expect_error 2 'the host cannot get a relayed share' share camera --from 3 --to host --relay
expect_error 2 "'-1' is not a user id" share camera --as=-1
expect_error 2 "'4294967295' is not a user id" share camera --as 4294967295
expect_error 2 "'a b' is not the name of a permission" share camera --permission 'a b'
expect_no_shares

step "what the commands show"
forbid_preemption
expect '' share camera --from 3 --relay
condroid-bpf trace --json >"$work/trace" 2>"$work/trace.err" &
tracer=$!
eventually grep -q watching "$work/trace.err"
expect lens ask 1 camera
kill -INT "$tracer"
wait "$tracer"
allow_preemption
expect_json 'any(.container == 1 and .resolved == "camera.c3" and .verdict == "relayed")' \
    jq -s . "$work/trace"
expect lens inside 2 odd_client32 look-up camera 3
condroid-bpf run 1 -- odd_client look-up camera 100000000 >/dev/null 2>&1 &
client=$!
has_relay() {
    condroid-bpf ps --json | jq -e --argjson client $client \
        '.processes | any(.role == "relay" and .relay == {client: $client, container: 1, owner: 3})'
}
eventually has_relay
stop $client
expect_json '.services[] | select(.name == "camera.c3") | [.visible_to, .relayed_to] == [[1, 2, 3], [1, 2]]' \
    condroid-bpf services --json
expect_match 'camera.c3 +3 +camera +1,2,3 \(relayed\)' condroid-bpf services

step "the front, in every command and in the configuration"
load_stack_module
expect_match 'every app of the borrower gains the rights of uid 0' share camera --from 3 --as 0
expect '' share camera --from 3 --front --as 0 --permission P --keep-own
condroid-bpf switch 2 >/dev/null
expect_match $'OPTIONS\ncamera +3 +all +--front --as 0 --permission P --keep-own' condroid-bpf shares
expect_json '.shares[0] | .relay == {front: true, as: 0, permission: "P"} and .keep_own' \
    condroid-bpf shares --json
expect_json '.verdict == "relayed" and .share.relay.front and .exists' \
    condroid-bpf explain camera --container 2 --json
expect_match 'exists: +no.*only the front container finds it.*condroid-bpf switch 1' \
    condroid-bpf explain camera --container 1
expect_json '.services[] | select(.name == "camera.c3") | .visible_to == [2, 3]' \
    condroid-bpf services --json
inside 1 sh -c 'while :; do condroid-bpf service check camera; done' >/dev/null 2>&1 &
poller=$!
is_explained() {
    condroid-bpf explain --container 1 --json | jq -e '.names[] | select(.name == "camera") |
        .obstacle | contains("condroid-bpf switch 1")'
}
eventually is_explained
echo 1 >/sys/fs/cgroup/condroid/1/cgroup.kill
wait "$poller" || true
condroid-bpf shares --toml >"$work/saved.toml"
expect_json '.changes == []' condroid-bpf apply "$work/saved.toml" --json
expect_match '^~ share camera: from 3 to all, --relay' condroid-bpf apply "$work/relay.toml"
expect lens ask 1 camera

step "what a relay has passed to a paused owner cannot be taken back"
echo 1 >/sys/fs/cgroup/condroid/3/cgroup.freeze
expect_match 'container 3 is paused: calls that relays have passed' condroid-bpf unshare camera
echo 0 >/sys/fs/cgroup/condroid/3/cgroup.freeze

step "a switch ends the old front's relays while no manager answers"
share camera --from 3 --front
condroid-bpf run 2 -- odd_client look-up camera 100000000 >/dev/null 2>&1 &
client=$!
count_relays() { pgrep --count --runstates S,R,D condroid-relay || true; }
has_relays() { (($(count_relays) > 0)); }
eventually has_relays
kill -STOP "$manager"
expect '' condroid-bpf switch 1
expect 0 count_relays
kill -CONT "$manager"
stop $client
share camera --from 3 --relay

step "a manager that cannot relay gives nobody the service itself"
stop_manager "${services[@]}" "$manager"
start condroid-bpf manager
manager=$started
condroid-bpf load >/dev/null
serve 3 camera lens
services=("$started")
serve 1 camera own
expect_unknown 1 camera
stop_manager "${services[@]}" "$started" "$manager"
condroid-bpf unload
unload_stack_module

step "the cases"
load_stack_module
export CONDROID_MANAGER=containers
run_cases relay_cases
