# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The main job, through the command line: containers with their own names, and shared ones.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

has_freed_all_buffers() {
    local state
    state=$(<"/sys/kernel/debug/binder/proc/$1") &&
        [[ $state == 'binder proc state'* && $state != *' buffer '* ]]
}

step "nothing to load onto"
expect_error 1 'binder driver is not loaded.*modprobe' condroid-bpf load
modprobe binder_linux devices=binder,vndbinder,hwbinder
expect_error 1 'needs root' setpriv --reuid 1000 --inh-caps=-all /proc/self/fd/3 load \
    3<"$(command -v condroid-bpf)"
expect_error 1 'not a binder device' condroid-bpf load --device /dev/null
for command in status shares 'share phone' 'container ls' 'run 1 -- true' unload; do
    # shellcheck disable=SC2086
    expect_error 1 'is not loaded.*condroid-bpf load' condroid-bpf $command
done

step "a failed load leaves nothing behind"
start condroid-bpf manager --android 10
manager=$started
expect_error 1 'no service manager is running on /dev/vndbinder' \
    condroid-bpf load --device /dev/binder --device /dev/vndbinder
eventually is_clean
expect 0 scratch_mappings "$manager"

for release in 10 16 14; do
    step "Android $release"
    [[ $release == 10 ]] || { start condroid-bpf manager --android "$release" && manager=$started; }
    start condroid-bpf service echo phone host
    services=("$started")
    expect_match "process $manager, a manager of Android $release" condroid-bpf load
    start condroid-bpf service echo local.camera camera
    services+=("$started")
    serve 1 phone one
    services+=("$started")
    start condroid-bpf run 2 -- odd_client32 echo phone two
    services+=("$started")

    expect host service call phone
    expect one ask 1 phone
    expect two ask 2 phone
    expect two service call phone.c2
    expect_unknown 1 local.camera
    expect '' condroid-bpf share local.camera
    expect camera ask 1 local.camera
    expect $'local.camera\nphone' inside 2 condroid-bpf service list
    expect '' condroid-bpf unshare local.camera
    expect_unknown 1 local.camera

    expect one inside 1 odd_client32 look-up phone 1
    expect one inside 1 odd_client read-only phone
    expect two inside 2 odd_client look-up phone 10000
    eventually has_freed_all_buffers "$manager"

    deep=/sys/fs/cgroup/condroid/1$(printf '/d%.0s' {1..300})
    mkdir -p "$deep"
    expect one bash -c "echo 0 >$deep/cgroup.procs && exec condroid-bpf service call phone"

    start unshare --pid --fork --kill-child condroid-bpf service echo unbound host
    services+=("$started")
    read -r init <"/proc/$started/task/$started/children" || true
    expect '' condroid-bpf container add "$release" --pid "$init"
    serve "$release" phone "namespace $release"
    expect "namespace $release" nsenter --pid --target "$init" \
        unshare --pid --fork unshare --pid --fork condroid-bpf service call phone
    # A pid namespace wins over a cgroup.
    expect "namespace $release" inside 1 nsenter --pid --target "$init" \
        condroid-bpf service call phone

    [[ $release == 14 ]] || { stop "${services[@]}" && stop_manager "$manager"; }
done
expect_status 1 '^$' grep interrupted "$work/stderr"

step "the innermost container wins"
expect '' condroid-bpf container add 5 --cgroup /condroid/1/d/d --name inner
serve inner phone five
expect five bash -c "echo 0 >$deep/cgroup.procs && exec condroid-bpf service call phone"
start nsenter --pid --target "$init" unshare --pid --fork condroid-bpf service echo nested nested
expect '' condroid-bpf container add 6 --pid "$(pgrep -n -f 'service echo nested')"
expect_unknown 6 phone
expect_json '.containers | map([.id, .name, .state]) == [[1, null, "running"], [2, null, "running"],
    [5, "inner", "running"], [6, null, "running"], [10, null, "gone"], [14, null, "running"],
    [16, null, "gone"]]' condroid-bpf container ls --json
expect_status 7 '^$' inside 14 sh -c 'exit 7'

step "shares to some, and from a container"
expect '' condroid-bpf share 'local.*' --to 1,inner
expect '' condroid-bpf share phone --from 2 --to 1
expect camera ask 5 local.camera
expect_unknown 2 local.camera
expect two ask 1 phone
expect 'NAME     FROM  TO
local.*  host  1
local.*  host  inner
phone    2     1' condroid-bpf shares
expect '' condroid-bpf share local.camera
expect_error 1 'shared with every container' condroid-bpf unshare local.camera --to 2
expect_match "container 1 still reaches 'local.camera'" condroid-bpf unshare local.camera

step "several devices"
start condroid-bpf manager --device /dev/vndbinder --android 12 --header VNDR
start condroid-bpf manager --device /dev/hwbinder
expect_match '/dev/binder.*Android 14.*/dev/vndbinder.*Android 12' \
    condroid-bpf load --device /dev/vndbinder
serve 2 light vendor --device /dev/vndbinder
serve 2 light untouched --device /dev/hwbinder
expect $'light.c2\nmanager' service list --device /dev/vndbinder
expect $'light\nmanager' service list --device /dev/hwbinder
expect untouched ask 1 light --device /dev/hwbinder
expect_unknown 2 light

step "bad input"
expect_error 2 "id '1024' is out of range" condroid-bpf container add 1024 --cgroup /condroid
expect_error 2 "id '0' is out of range" condroid-bpf run 0 -- true
expect_error 1 'no cgroup /nowhere' condroid-bpf container add 7 --cgroup /nowhere
expect_error 1 'root cgroup' condroid-bpf container add 7 --cgroup /sys/fs/cgroup
expect_error 1 'already container 1' condroid-bpf container add 7 --cgroup /condroid/1
expect_error 1 "host's pid namespace" condroid-bpf container add 7 --pid $$
expect_error 1 'no process 4000000' condroid-bpf container add 7 --pid 4000000
expect_error 2 "'a.x1b.x0a' is not a valid service name" condroid-bpf share good $'a\e\n'
expect_error 2 'ends in .c<digits>' condroid-bpf share good phone.c2
expect_error 1 'no container 9' condroid-bpf share good --to 1,9
expect_error 1 "'good' is not shared" condroid-bpf unshare 'local.*' good
expect_error 1 'cannot run nothing' inside 1 nothing
expect_json '.shares | length == 3' condroid-bpf shares --json

step "streams that are closed or full"
expect '' sh -c 'condroid-bpf shares <&- >&- 2>&-'
expect_status 1 '^$' sh -c 'condroid-bpf unshare nothing 2>&-'
expect_status 1 '^$' sh -c 'condroid-bpf unshare nothing 2>/dev/full'
expect_error 1 'cannot write the output: No space' sh -c 'condroid-bpf status --json >/dev/full'
expect '' condroid-bpf share long{1..1000}
expect_error 1 'cannot write the output: No space' sh -c 'condroid-bpf shares >/dev/full'

step "a manager that may open no more files"
stop_manager "$manager"
start condroid-bpf manager
prlimit --pid "$started" --nofile=1:1024
expect_error 1 "cannot share memory with the manager: Too many open files" condroid-bpf load
prlimit --pid "$started" --nofile=1024
expect_match "attached to process $started," condroid-bpf load

step "arguments are taken as they are"
expect '<[a,b]><[]><><++><%%><{}><--><--help><status>' \
    inside 1 printf '<%s>' '[a,b]' '[]' '' ++ %% '{}' -- --help status
expect '' inside 1 sh -c '[ -e /dev/binder ]'
expect_error 2 "'\[a,b]' is not a valid service name" condroid-bpf share '[a,b]'
expect_error 1 "no service '\[a]'" service check '[a]'
expect_error 1 'no process 4000000' condroid-bpf container add 7 --pid 04000000
expect_error 2 "'0x10' is not a decimal number" condroid-bpf container add 7 --pid 0x10
expect_error 2 "'' is not a decimal number" condroid-bpf trace --pid ''
expect_error 2 "'' is not a decimal number" condroid-bpf trace --duration ''
