# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# `manager --containers --replace`, and what the commands say after a crash.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

old=${1:?the program of the previous release}
[[ -x $old ]] || skip "there is no build of the previous release"

manager_pid() { condroid-bpf status --json | jq '.devices[0].manager_pid'; }
replace() { condroid-bpf manager --containers --replace --detach "$@" >"$work/out" 2>"$work/err"; }
has_ended() { [[ ! -e /proc/$1/fd/0 ]]; }

load_binder
expect_error 2 'add --containers' condroid-bpf manager --replace

step "after a crash of the previous release, the commands name each container until it has been restarted"
start "$old" manager --containers
manager=$started
condroid-bpf load >/dev/null
serve 1 phone one
first=$started
stop_manager "$manager"
expect_json '.unrecovered == [1]' condroid-bpf status --json
replace --android 12
serve 2 phone two
expect_json '.unrecovered == [1]' condroid-bpf status --json
expect_match 'fault: +the services of container 1 were lost' condroid-bpf status
expect_match $'\ncondroid_containers_unrecovered 1\n' condroid-bpf status --prometheus
expect_json '.containers | map(.unrecovered) == [true, false]' condroid-bpf container ls --json
expect_match $'\n1 +- +running, unrecovered' condroid-bpf container ls
expect_json '.level == "error" and (.message | contains("container 1 "))' finding recovery
stop "$first"
serve 1 phone one
first=$started
expect_json '.unrecovered == [] and .faults == []' condroid-bpf status --json
expect_json '.level == "ok"' finding recovery

step "a manager that does not answer is a fault"
manager=$(manager_pid)
kill -STOP "$manager"
expect_json '.faults[0].cause | contains("does not answer")' condroid-bpf status --json
kill -CONT "$manager"

step "a command names a stopped holder of the lock and gives up, and doctor sees it"
start flock --no-fork /run/condroid/lock sh -c 'echo && kill -STOP $$'
stuck="process $started \(sh .*\) holds the lock /run/condroid/lock, and is stopped"
expect_error 1 "$stuck.*kill -CONT $started" condroid-bpf share camera
expect_error 1 "$stuck" condroid-bpf run 1 -- true
expect_json ".level == \"error\" and (.message | contains(\"process $started \"))" finding lock
kill -CONT "$started"
expect '' condroid-bpf share clipboard
expect_json '.level == "ok"' finding lock

step "a container that shares the manager's cgroup cannot be frozen"
# shellcheck disable=SC2016
start unshare --pid --fork --kill-child sh -c \
    'echo; until [ -e "$0" ]; do sleep 0.1; done; exec condroid-bpf service echo phone three' "$work/go"
read -r init <"/proc/$started/task/$started/children" || true
condroid-bpf container add 3 --pid "$init"
touch "$work/go"
eventually service check phone.c3
expect_error 1 'container 3 cannot be frozen' condroid-bpf manager --containers --replace
expect "$manager" manager_pid

step "the successor has every name, and the release of the old manager"
mkdir /sys/fs/cgroup/three
echo "$init" >/sys/fs/cgroup/three/cgroup.procs
names=$(service list)
replace
expect_match 'took over 4 names; containers were frozen for [0-9]+ ms' cat "$work/err"
expect_match 'of Android 12$' cat "$work/out"
eventually has_ended "$manager"
has_state attached || fail "$(condroid-bpf status)"
expect "$names" service list
expect one ask 1 phone
expect three service call phone.c3
expect_unknown 2 phone.c1
expect_json '.level == "ok"' finding replacement

step "after a crash of this version, they also name the processes that have not registered again"
start condroid-bpf service echo clipboard host
hosts=$started
kill -KILL "$(manager_pid)"
eventually has_state refusing
echo 1 >/sys/fs/cgroup/three/cgroup.freeze
replace
expect_json ".unrecovered == [1, 2, 3] and (.faults[0].cause |
    test(\"not registered again: processes [0-9]+, [0-9]+, $init(;|$)\"))" condroid-bpf status --json
lost="services of the host were lost .* not registered again: process $hosts"
expect_match "$lost" condroid-bpf status
stop "$hosts"
expect_json '.faults | length == 1' condroid-bpf status --json

step "a container without a stub needs a restart, unless it is only paused"
needs_restart() { condroid-bpf status --json | jq -c '.needs_restart | map(.container)'; }
has_given_up() { [[ $(needs_restart) == '[1,2]' ]]; }
eventually has_given_up
reason='needs a restart, since process [0-9]+ .*cannot be restarted: no stub servicemanager'
expect_match "container 1 $reason.*container 2 $reason.*fix: +restart containers 1, 2" condroid-bpf status
expect_json ".level == \"error\" and (.message | test(\"container 1 $reason\"))" finding recovery
expect_match "container 1: it $reason" cat "$work/err"
stop "$first"
expect '[2]' needs_restart
kill -KILL "$(manager_pid)"
