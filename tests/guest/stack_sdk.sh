# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# From Java and C++ over binder to each container's own service, and on to the driver.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

java=(java -Xshare:auto -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xcheck:jni
    "-Djava.library.path=$CONDROID_BUILD/lib:$CONDROID_BUILD/tests/java"
    -classpath "$CONDROID_BUILD/lib/container.jar:$CONDROID_BUILD/tests/java/classes" SdkShell)
declare -A input lines pid

# start NAME COMMAND...: starts a program that reads and answers one line at a time.
start() {
    local to from
    mkfifo "$work/in"
    exec {to}<>"$work/in"
    exec {from}< <(exec "${@:2}" <&"$to" 2>&1)
    input[$1]=$to lines[$1]=$from pid[$1]=$!
    rm "$work/in"
}
next_line() { read -r -t 120 -u "${lines[$1]}" line && echo "$line"; }
ask() { echo "${*:2}" >&"${input[$1]}" && next_line "$1"; }
answers() { [[ $(ask "${@:2}") == "$1" ]]; }

serve() {
    start "service$1" condroid-bpf run "$1" -- condroid-bpf serve
    expect "serving \`container\` for container $1" next_line "service$1"
}

modprobe binder_linux
load_stack_module
expect_error 1 'no service manager' condroid-bpf serve
start manager condroid-bpf manager
expect_match serving next_line manager
condroid-bpf load

step "each container has its own service named container"
serve 1
serve 2
expect $'container.c1\ncontainer.c2\nmanager' condroid-bpf service list
start java1 condroid-bpf run 1 -- "${java[@]}"
start java2 condroid-bpf run 2 -- "${java[@]}"
start cpp1 condroid-bpf run 1 -- sdk_shell
start cpp2 condroid-bpf run 2 -- sdk_shell
for language in java cpp; do
    expect 1 ask "${language}1" getCurrentContainer
    expect 2 ask "${language}2" getCurrentContainer
    expect 1 ask "${language}2" getFrontContainer
    expect 1 ask "${language}1" isCurrentContainerInFront
    expect 0 ask "${language}2" isCurrentContainerInFront
    expect '[2, 1]' ask "${language}1" getAvailableContainers
    expect -1 ask "${language}2" switchToContainer 2
    expect -2 ask "${language}1" switchToContainer 9
    expect -22 ask "${language}1" switchToContainer 1024
done

step "Java in container 1 switches, and a Java thread in container 2 wakes on top"
expect 0 ask java2 startWaiting 2
expect 0 ask java1 switchToContainer 2
expect 1 ask java2 finishWaiting
expect 0 ask cpp2 switchToContainer 1
expect_json '.front == 1' condroid-bpf stack --json

step "requests that are not IContainerManager's"
expect android.util.IContainerManager ask java1 transactWithoutToken $((0x5f4e5446))
expect unknown ask java1 transactWithoutToken 6
expect_match RemoteException ask java1 transactWithoutToken 1

step "android.util.Container and the window manager's part"
expect 2 ask java2 Container.getCurrentContainer
expect -1 ask java2 Container.setFrontContainer 2
expect -1 ask java2 Container.registerContainer 3
expect 0 ask java2 Container.unregisterContainer 2
expect -2 ask java2 Container.getContainerPosition 2
expect 0 ask java2 Container.registerCurrentContainer
expect '0 -110' ask java2 startWatching 2
expect -125 ask java2 closeWatcher
expect -125 ask java2 finishWaiting

expect 0 ask java2 Container.unregisterContainer 2
expect 0 ask java2 startLayers
expect '[7]' ask java2 addSurface 7
expect 0 ask java1 Container.setFrontContainer 2
eventually answers '[7, 1000007]' java2 appliedLayers
expect 2 ask java2 Container.getFrontContainer
expect '[7, 1000007]' ask java2 stopLayers
condroid-bpf switch 1
expect '[7, 1000007]' ask java2 appliedLayers

step "both clients find a service that has died and come back"
stop "${pid[service1]}"
serve 1
expect 1 ask java1 getCurrentContainer
expect 1 ask cpp1 getCurrentContainer
kill "${pid[service1]}"
wait "${pid[service1]}"
eventually answers -107 cpp1 getCurrentContainer
expect_match 'RemoteException.*condroid-bpf serve' ask java1 getCurrentContainer
serve 1
expect 1 ask java1 getCurrentContainer
expect 1 ask cpp1 getCurrentContainer

step "a full log does not end a service"
condroid-bpf run 3 -- condroid-bpf serve >/dev/full 2>"$work/notes" &
unlogged=$!
eventually grep -q 'cannot write the output: No space' "$work/notes"
expect 3 condroid-bpf run 3 -- sdk_shell <<<getCurrentContainer
kill "$unlogged"
wait "$unlogged"
condroid-bpf container rm 3

step "the host's service, if it is shared, does not pass its rights on"
start service0 condroid-bpf serve
expect "serving \`container\` for the host" next_line service0
condroid-bpf share container
expect $'0\n-1' condroid-bpf run 2 -- sdk_shell <<<$'getCurrentContainer\nswitchToContainer 2'
expect $'0\n[1, 2]' sdk_shell <<<$'switchToContainer 2\ngetAvailableContainers'

step "a service ends with its manager"
stop "${pid[manager]}"
expect_match 'service manager of /dev/binder has ended' next_line service2
expect -107 sdk_shell <<<getFrontContainer
