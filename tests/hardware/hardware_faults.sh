# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: hardware_faults.sh OLD_PROGRAM
# A container is served again whatever is killed, frozen or abused, and its neighbour notices nothing.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

make_hardware_image
load_stack_module

step "the manager of the last release cannot declare HALs, and this one takes over from it"
start "$1" manager --containers
condroid-bpf load 2>/dev/null
start_daemon
expect_status 1 'the manager of /dev/binder cannot declare' phone work
phone plain none
start condroid-bpf manager --containers --replace
phone work
phone home
listen work
listen home
condroid-bpf feed gps 1,1 --to home
condroid-bpf feed gps 2,2 --to work
android_cmd work sensor light 7
sees work '.fix == [2, 2] and .light == 7'
list=$(jq .list "$data/work.json")

latitude=2
# is_served CONNECTIONS: a new position reaches the client, which has the list that it first had.
is_served() {
    latitude=$((latitude + 1))
    condroid-bpf feed gps $latitude,2 --to work 2>/dev/null
    sees work ".fix == [$latitude, 2] and .light == 7 and .list == $list and .connections $1"
}
is_healthy() { eventually reports status '.faults == [] and .needs_restart == []'; }

step "the worker is killed, also as it starts"
kill -KILL "$(worker_of work)"
is_served '== 2'
namespace=$(init_of work)
for delay in 0 0.05 0.1 0.15 0.2 0.25 0.3 0.35 0.4 0.5; do
    sleep $delay
    pkill -KILL --ns "$namespace" --nslist pid condroid-worker || true
done
is_served '>= 3'
connections="== $(jq .connections "$data/work.json")"

step "Android's signals do not end it, and a stopped one is reported"
worker=$(worker_of work)
for signal in QUIT USR1 PIPE BUS {32..64} STOP; do kill -s "$signal" "$worker"; done
eventually reports status '.faults[0].cause == "the worker of container 2 is stopped"'
kill -CONT "$worker"
is_served "$connections"

step "workers and feeds outlive an upgrade, which replaces the programs and ends the daemon's cgroup"
mkdir /sys/fs/cgroup/unit
stop "$daemon"
echo $$ >/sys/fs/cgroup/unit/cgroup.procs
start_daemon
echo $$ >/sys/fs/cgroup/cgroup.procs
install_programs
kill -KILL "$worker"
is_served "> ${connections#== }"
connections="== $(jq .connections "$data/work.json")" worker=$(worker_of work)
echo 1 >/sys/fs/cgroup/unit/cgroup.kill
stop "$daemon"
is_served "$connections"
expect_json '.level == "error" and (.message | test("no daemon"))' finding hardware
start_daemon
is_healthy
expect "$worker" worker_of work
is_served "$connections"

step "the manager is replaced, and killed"
start condroid-bpf manager --containers --replace
manager=$started
is_served "$connections"
stop "$manager"
eventually reports feeds '.workers | all(.fault | test("has not registered"))'
is_served "$connections"
start condroid-bpf manager --containers
eventually reports feeds '.workers | all(.fault == null)'
expect true as_user work 1000 hal_client finds $gnss
expect "$worker" worker_of work

step "a container is frozen"
condroid-runtime pause work
condroid-bpf feed gps 3,3 --to home
sees home '.fix == [3, 3]'
condroid-runtime resume work
is_served "$connections"

step "hostile requests, memory that shrinks and a callback that never returns"
stop_client work
descriptors=$(ls "/proc/$worker/fd")
start nsenter --pid --target "$namespace" hal_client abuse
expect "$descriptors" ls "/proc/$worker/fd"
listen work
is_served '== 1'
expect "$worker" worker_of work

step "the neighbour has noticed nothing"
sees home '.fix == [3, 3] and .connections == 1'
expect_json '.workers[] | select(.container_name == "home") | .starts == 1' condroid-bpf feeds --json

step "a feed outlives its container, and what was set inside does not"
condroid-runtime delete --force work
expect_json '.feeds | any(.state == "waiting")' condroid-bpf feeds --json
phone work
listen work
sees work ".fix == [$latitude, 2] and .light == 300"

step "nothing is left of containers that end without their hook"
kill -KILL "$(init_of work)" "$(init_of home)"
eventually has_no_helpers
expect_status 1 '^$' grep 'the worker of' "$work/daemon.log"
