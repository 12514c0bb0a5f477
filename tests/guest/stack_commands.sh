# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The commands switch and stack, and how the module follows the containers of the policy.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

inside() { condroid-bpf run "$1" -- condroid-bpf "${@:2}"; }
as_nobody() { setpriv --reuid 65534 --regid 65534 --clear-groups "$work/condroid-bpf" "$@"; }
# The ids from the front down. An unprivileged command cannot reconcile, so it changes nothing.
stack_ids() { as_nobody stack | awk 'NR > 1 { print $2 }' | paste -sd ' '; }
id_inside() { condroid-bpf run "$1" -- sdk_shell <<<Container.getCurrentContainer; }
next_line() { read -r -t 90 -u "$1" line && echo "$line"; }

chmod 755 "$work"
cp "$(command -v condroid-bpf)" "$work"
mkdir /sys/fs/cgroup/{work,play}

step "a missing module"
for command in stack 'switch 1' serve display; do
    # shellcheck disable=SC2086
    expect_error 1 '/dev/container is missing.*modprobe condroid_container' condroid-bpf $command
done

step "the module alone: an id enters at the bottom when its container is made"
load_stack_module
expect_match $'the stack is empty.*\n\\{"front":null,"stack":\\[]}$' condroid-bpf stack --json
condroid-bpf container add 1 --cgroup /sys/fs/cgroup/work --name work
expect 2 id_inside 2
expect 1 id_inside work
expect '1 2' stack_ids
expect '' condroid-bpf switch 2
expect 'POSITION  ID  NAME  STATE
1         2   -     front
0         1   work  background' condroid-bpf stack
expect '' condroid-bpf switch work
expect '{"front":1,"stack":[{"id":1,"name":"work","position":1},{"id":2,"name":null,"position":0}]}' \
    condroid-bpf stack --json

step "bad input"
expect_error 2 "'1024' is out of range" condroid-bpf switch 1024
expect_error 1 'container 9 is not in the stack' condroid-bpf switch 9
expect_error 1 'the host is not in the stack.*--register 0' condroid-bpf switch host
expect_error 1 'nobody' condroid-bpf switch nobody
expect_error 2 'needs --watch' condroid-bpf stack --exec true
expect_error 2 'stand alone' condroid-bpf stack --sync --watch

step "who may switch"
expect_error 1 'container 2 is not in front' inside 2 switch 2
expect_error 1 'the host is not in front' as_nobody switch 2
expect_error 1 'may not change the entry of container 1' inside 2 stack --unregister 1
expect_error 1 'only root on the host' inside 2 stack --sync
expect_error 1 'is in a container' inside 2 container rm 1
expect_json '.containers | length == 2' condroid-bpf container ls --json
expect_error 1 "look up the name 'work'" as_nobody switch work
expect '' inside 1 switch 2
expect '2 1' stack_ids

step "watching"
# shellcheck disable=SC2016
exec {lines}< <(exec condroid-bpf stack --watch --json \
    --exec 'echo "front $CONDROID_FRONT_ID ($CONDROID_FRONT_NAME)"; [ "$CONDROID_FRONT_ID" = 2 ]' 2>&1)
watcher=$!
expect_match '^\{"front":2' next_line "$lines"
expect 'front 2 ()' next_line "$lines"
condroid-bpf stack --register host
expect_match '"id":0,"name":"host","position":0' next_line "$lines"
condroid-bpf switch 1
expect_match '^\{"front":1' next_line "$lines"
expect 'front 1 (work)' next_line "$lines"
expect_match 'ended with status 1' next_line "$lines"
condroid-bpf stack --unregister host
expect_match '"id":2,"name":null,"position":0' next_line "$lines"
kill "$watcher"
wait "$watcher"

step "a watcher ends when it cannot write"
for format in '' --json; do
    expect_error 1 'cannot write the output: No space' \
        timeout 90 sh -c "exec condroid-bpf stack --watch $format >/dev/full"
done

step "stopping a watcher stops its command"
exec {lines}< <(exec condroid-bpf stack --watch --json --exec 'echo started; sleep 1000; echo late')
watcher=$!
expect_match '^\{"front":1' next_line "$lines"
expect started next_line "$lines"
kill "$watcher"
wait "$watcher"
expect '' timeout 90 cat <&"$lines"

step "the BPF programs are loaded second, and take the containers over"
modprobe binder_linux
exec {lines}< <(exec condroid-bpf manager)
expect_match serving next_line "$lines"
condroid-bpf load
expect '1 2' stack_ids
exec {lines}< <(exec unshare --pid --fork sh -c 'echo started; exec sleep 1000')
unshare=$!
expect started next_line "$lines"
condroid-bpf container add 3 --pid "$(pgrep -P "$unshare")"
expect 3 id_inside 3
condroid-bpf container rm 2
expect '1 3' stack_ids

step "the module comes second"
for command in 'stack --sync' 'switch 1' 'run 1 -- true'; do
    unload_stack_module
    load_stack_module
    expect_match '^condroid-bpf: the stack is empty[^0-9]*$' stack_ids
    # shellcheck disable=SC2086
    expect '' condroid-bpf $command
    expect '1 3' stack_ids
done
expect 3 id_inside 3

step "reconciling leaves alone what already matches, or cannot be seen"
condroid-bpf stack --unregister 1
condroid-bpf stack --sync
expect 3 stack_ids
condroid-bpf stack --register 1
expect_match 'is not here' unshare --mount sh -c 'umount /sys/fs/bpf && condroid-bpf switch 3'
expect '3 1' stack_ids

step "a container that has ended stays until it is removed, and its id can be used again"
kill -KILL "$(pgrep -P "$unshare")"
wait "$unshare" || true
condroid-bpf stack --sync
expect '3 1' stack_ids
condroid-bpf container rm 3
expect 1 stack_ids
condroid-bpf container add 3 --cgroup /sys/fs/cgroup/play
expect 3 id_inside 3

step "the module goes on without the BPF programs"
condroid-bpf unload
expect '' inside work switch 3
condroid-bpf container rm work
expect 3 stack_ids
unload_stack_module
