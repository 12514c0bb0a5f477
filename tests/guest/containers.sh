# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# `manager --containers`: the commands, its own cases, and those that the probes must pass.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

forbid_preemption
load_binder
[[ -e /dev/fuse ]] || modprobe fuse
chmod 666 /dev/binder

step "a manager that was there before load"
# shellcheck disable=SC2016
perl -MIO::Socket::UNIX -e 'IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => $ARGV[0])
    ->recv(my $message, 64); print $message' "$work/systemd" >"$work/notified" &
eventually test -S "$work/systemd"
NOTIFY_SOCKET=$work/systemd start condroid-bpf manager --containers
manager=$started
eventually grep -qx READY=1 "$work/notified"
expect "READY=1"$'\n'"MAINPID=$manager" cat "$work/notified"
start condroid-bpf service echo phone host
services=("$started")
expect_json '[.checks[] | select(.level == "error").check] == ["interceptor"]' \
    sh -c '! condroid-bpf doctor --json'
expect_match "attached to process $manager" condroid-bpf load
expect_json '.ok' condroid-bpf doctor --json
expect '' find /sys/fs/bpf/condroid/links -name 'after_*'
expect_json '.devices[0].manager_knows_containers' condroid-bpf status --json
expect_own_names
expect_json '.services[] | select(.name == "manager") | .visible_to == [1]' condroid-bpf services --json
expect_json '.resolved == "manager" and .exists' condroid-bpf explain manager --container 1 --json

step "a release of its own, and the host as a client"
mkdir /sys/fs/cgroup/eleven
printf 'version = 1\n[[container]]\nid = 2\ncgroup = "/eleven"\nandroid = 11
[[share]]\nnames = ["statusbar", "phone"]\nfrom = 2\nto = "host"\n' >"$work/config"
condroid-bpf apply "$work/config" >/dev/null
condroid-bpf shares --toml >"$work/exported"
expect_json '.changes | all(.kind == "container" and .subject == "1")' \
    condroid-bpf apply "$work/exported" --dry-run --json
expect_json '.containers[1].android == "11"' condroid-bpf container ls --json
expect_json '.shares | map([.from, .to]) == [[2, 0], [2, 0]]' condroid-bpf shares --json
condroid-bpf trace --json >"$work/trace" 2>"$work/trace.err" &
tracer=$!
eventually grep -q watching "$work/trace.err"
for name in statusbar phone; do
    serve 2 "$name" two
    services+=("$started")
done
expect two service call statusbar
expect host service call phone
expect_unknown 1 statusbar
expect_match 'resolved: +statusbar.c2.*from container 2 to the host' \
    condroid-bpf explain statusbar --container host
expect '' condroid-bpf container add 1 --cgroup /condroid/1 --android 16
inside 1 condroid-bpf service list >/dev/null
kill -INT "$tracer"
wait "$tracer"
expect_json 'any(.container == 2 and .resolved == "statusbar.c2" and .verdict == "private") and
    any(.container == 1 and .code == 6 and .method == "listServices")' jq -s . "$work/trace"
expect_error 2 'has its own services' condroid-bpf share phone --to host
expect '' condroid-bpf unshare statusbar --to host
expect_error 1 "no service 'statusbar'" service call statusbar

step "a restart leaves no gap, and unload leaves nothing"
allow_preemption
stop "${services[@]}"
stop_manager "$manager"
start condroid-bpf manager --containers --android 12
manager=$started
has_state attached || fail "$(condroid-bpf status)"
expect_own_names
expect_match "attached to process $manager" condroid-bpf load
expect_own_names
expect '' condroid-bpf unload
eventually is_clean
expect manager service list
stop_manager "$manager"

export CONDROID_MANAGER=containers
step "its own cases"
run_cases containers_cases
step "the rules of names, and hostile requests"
run_cases protocol_cases
run_cases boundary_cases
step "a short soak"
expect_match 'no wrong answer and no leak' soak_traffic 14 4000
