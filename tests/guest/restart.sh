# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Shares while their owner or their recipient restarts, and positions in the stack.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

old=${1:-} # the program of version 0.2, for the last step
file=/etc/condroid/condroid.toml
declare -A inits_of

# state ENGINE_ID STATUS [ANNOTATIONS]: what an OCI runtime sends to its hooks.
state() {
    echo "{\"id\": \"$1\", \"bundle\": \"/b\", \"status\": \"$2\", \"pid\": ${inits_of[$1]},
           \"annotations\": {${3:-}}}"
}
# create ENGINE_ID: a pid namespace with only its init.
create() {
    start unshare --pid --fork --kill-child sh -c 'echo && exec sleep 1000'
    read -r "inits_of[$1]" <"/proc/$started/task/$started/children" || true
}
# up ENGINE_ID [HOOK_OPTION]...: starts a container that offers `phone`, and leaves the hook's
# output in $notes.
up() {
    create "$1"
    local id=(--id auto)
    [[ $* != *--id* ]] || id=()
    notes=$(state "$1" creating "${annotations:-}" | condroid-bpf hook "${id[@]}" "${@:2}" 2>&1)
    offer "$1" phone
}
offer() { start nsenter --pid --target "${inits_of[$1]}" condroid-bpf service echo "$2" "$1"; }
end() {
    kill -KILL "${inits_of[$1]}"
    eventually test ! -e "/proc/${inits_of[$1]}"
}
down() { end "$1" && state "$1" stopped | condroid-bpf hook --id auto; }
from() { nsenter --pid --target "${inits_of[$1]}" condroid-bpf service call "$2"; }
expect_miss() { expect_error 1 "no service '$2'" from "$@"; }
expect_shares() {
    expect_json ".shares | map([.name, .from, .to, .state]) == $1" condroid-bpf shares --json
}
write() { printf '%s\n' 'version = 1' "$@" >"$file"; }

modprobe binder_linux
chmod 666 /dev/binder
mkdir -p /etc/condroid
start condroid-bpf manager
manager=$started
condroid-bpf load >/dev/null

step "a share waits for the same container of an engine, which gets its id again"
up a
up b
condroid-bpf share phone --from 1 --to host,2
expect a service call phone
end a
expect_shares '[["phone", 1, 2, "waiting"], ["phone", 1, 0, "waiting"]]'
state a stopped | condroid-bpf hook --id auto
expect_match $'STATE\nphone +1 +b +waiting for container 1' condroid-bpf shares
start condroid-bpf service echo phone host
expect_miss b phone
expect_match 'the share waits for container 1' condroid-bpf explain phone --container 2
stop "$started"
up c
expect_json '[.containers[].id] == [2, 3]' condroid-bpf container ls --json
up a
expect a from b phone
expect a service call phone

step "another container that takes the id inherits nothing"
down a
up d --id 1
expect_miss b phone
expect_error 1 "no service 'phone'" service call phone
up a
expect a from b phone
expect_shares '[["phone", 1023, 2, "active"], ["phone", 1023, 0, "active"]]'

step "a share waits for its recipient too"
down b
up e --id 2
expect e from e phone
up b
expect a from b phone
for container in a b c d e; do down $container; done
condroid-bpf container rm 1023
expect_shares '[]'

step "a name, or a pod, is enough"
up a --name nav
annotations='"io.kubernetes.cri.sandbox-name": "pod"' up b
condroid-bpf share phone --from nav --to 2
down a
down b
expect_match 'container 1 is not running, so its shares wait' condroid-bpf share gps --from nav
condroid-bpf unshare gps
up a2 --name nav --id 5
annotations='"io.kubernetes.cri.sandbox-name": "pod"' up b2
expect a2 from b2 phone

step "containers that a user adds"
end a2
create a3
condroid-bpf container add 6 --pid "${inits_of[a3]}" --name nav
offer a3 phone
expect a3 from b2 phone
mkdir /sys/fs/cgroup/plain
condroid-bpf container add 7 --cgroup /plain
expect_match "replaces the share of 'phone' from 6 to 2" condroid-bpf share phone --from 7 --to 2
rmdir /sys/fs/cgroup/plain
expect_shares '[["phone", 7, 2, "waiting"]]'
mkdir /sys/fs/cgroup/plain
condroid-bpf container add 7 --cgroup /plain
serve 7 phone seven
expect seven from b2 phone
stop "$started"
condroid-bpf container rm 7
expect b2 from b2 phone
end a3
condroid-bpf container rm nav

step "a configured share misses before its owner's first start, and between two starts"
write 'container = [{ id = 9, name = "nav" }]' 'share = [{ names = "phone", from = "nav" }]'
up c
expect_miss c phone
condroid-bpf unshare phone
expect_match '\+ share phone: from 9 to all.*container 9 does not exist yet' condroid-bpf apply
expect_miss b2 phone
up a --name nav
expect a from b2 phone
down a
expect_miss b2 phone
expect_json '.changes == []' condroid-bpf apply --json
up a --id 9
expect a from b2 phone
end a
expect_match 'configured shares from container 9 now wait' condroid-bpf container rm nav
expect_miss b2 phone
condroid-bpf container rm nav
expect b2 from b2 phone
write
down c

step "a second Waydroid takes nothing from the first"
up a --waydroid
up c --waydroid --name second
expect_match "'statusbar' from 3 to host was not made, since it clashes with .* from 1 to host" \
    echo "$notes"
offer a statusbar
offer c statusbar
expect a service call statusbar
down c
expect a service call statusbar
down a
condroid-bpf apply >/dev/null
expect_shares '[["statusbar", 1, 0, "waiting"], ["waydroidplatform", 1, 0, "waiting"]]'
up c --waydroid --name second
expect_match "'statusbar' from 3 to host replaces .* from 1 to host" echo "$notes"
down c
down b2

step "a restart keeps the position in the stack, and nobody else is in front meanwhile"
expect_stack() { expect_json "[.stack[].id] == $1" condroid-bpf stack --json; }
load_stack_module
up one --id 11
up two --id 12
up three --id 13
condroid-bpf switch 12
down two
down one
expect_stack '[12, 11, 13]'
up one
up two
expect_stack '[12, 11, 13]'

step "a new container ends that for the stopped ones behind the front, and inherits nothing"
down one
down two
up four --id 14
expect_stack '[12, 13, 14]'
up five --id 12
expect_stack '[13, 14, 12]'
down three
condroid-bpf container rm 13
expect_stack '[14, 12]'
down four
down five
up six --id 16
expect_stack '[16]'
down six
condroid-bpf container rm 16

step "apply keeps the cgroups that it has made if it fails after the policy is in force, and only then"
write 'container = [{ id = 20, cgroup = "/made/twenty", create = true }]'
for ((call = 1; ; call++)); do
    expect_status 1 'condroid-bpf: ' strace -o /dev/null -P /dev/container \
        -e inject=ioctl:error=EIO:when=$call condroid-bpf apply
    [[ $output != *'out of step'* ]] || break
    expect '' test ! -e /sys/fs/cgroup/made
done
((call > 1)) || fail "apply never failed before the policy was in force"
expect_json '.containers | map([.id, .state]) == [[20, "empty"]]' condroid-bpf container ls --json
write
condroid-bpf apply >/dev/null
unload_stack_module

[[ -n $old ]] || exit 0
step "version 0.2's manager and programs miss too, and its commands read the table"
[[ -x $old ]] || skip "this checkout has no history to build version 0.2 from"
for kind in --containers --android=14; do
    condroid-bpf unload
    stop_manager "$manager"
    start "$old" manager $kind
    manager=$started
    "$old" load >/dev/null
    start condroid-bpf service echo phone host
    up a
    up b
    condroid-bpf share phone --from 1
    down a
    expect_miss b phone
    up c --id 1
    expect_miss b phone
    expect_json '.shares | map(.from) == [1023]' "$old" shares --json
    up a
    expect a from b phone
    for container in a b c; do down $container; done
done
