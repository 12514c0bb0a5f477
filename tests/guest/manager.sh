# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The binder client, the built-in manager and the service command, with no BPF loaded.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"

service() { condroid-bpf service "$@"; }
is_gone() { [[ $(service check "$1" 2>&1) == *"no service '$1'"* ]]; }

step "bad input"
expect_error 1 'no binder device /dev/binder.*condroid-bpf setup' service list
load_binder vndbinder
expect_error 1 'no service manager is running' service list
expect_error 1 'not a binder device' condroid-bpf manager --device /dev/null
expect_error 2 "'18' is not a known Android release" condroid-bpf manager --android 18
expect_error 2 'timeout is out of range' service wait phone --timeout nan

step "the library, on every release"
expect_match 'Status: SUCCESS' binder_client --test-case-exclude='*names are listed*'
expect_match 'test cases: +1 \| +1 passed' taskset 1 binder_client --test-case='*names are listed*'
expect_match 'test cases: +3 \| +3 passed' binder_client32 \
    --test-case='every release*,calls carry*,a death*'

for release in 10 14; do
    step "the commands, on Android $release"
    exec {lines}< <(exec condroid-bpf manager --android "$release")
    manager=$!
    expect "serving /dev/binder as the service manager of Android $release" head -n 1 <&"$lines"
    expect_error 1 "no service 'phone'" service check phone
    expect_error 1 "still no service 'phone'" service wait phone --timeout 0.1

    condroid-bpf service wait phone >"$work/waited" &
    waiter=$!
    condroid-bpf service echo phone $'ring\e[2J' >"$work/echo" &
    phone=$!
    wait "$waiter"
    expect 'found phone' cat "$work/waited"
    expect 'ring\x1b[2J' service call phone
    expect 'registered phone' cat "$work/echo"
    expect '{"name":"phone","text":"ring\u001b[2J"}' service call phone --json
    expect '{"name":"phone","found":true}' service check phone --json --android "$release"
    expect_match '^\{"services":\[("manager",)?"phone"\]\}$' service list --json
    expect_error 1 'refused add' service echo '' text
    expect_error 1 'refused' service check phone --android 9
    stop "$phone"
    eventually is_gone phone
    [[ $release == 14 ]] || stop "$manager"
done

step "a manager that is there already, stopped, or gone"
expect_error 1 'has a service manager already' condroid-bpf manager
expect_error 1 "'manager' answered with no text" service call manager
kill -STOP "$manager"
expect_error 1 'does not answer' service list --timeout 0.2
kill -CONT "$manager"
expect manager service list
condroid-bpf service wait never 2>"$work/error" &
waiter=$!
stop "$manager"
wait "$waiter" && fail "wait succeeded without a manager"
expect_match 'no service manager is running' cat "$work/error"

step "a manager waits for a dead one that the driver has not released yet"
# Perl becomes the manager and maps no buffer, so the driver reports calls to it as dead.
# 0x40046207 is BINDER_SET_CONTEXT_MGR.
# shellcheck disable=SC2016 # The variables are Perl's.
exec {lines}< <(perl -e 'open my $device, "+<", "/dev/binder" or die;
    sleep 1 until ioctl $device, 0x40046207, 0; $| = 1; print "claimed\n"; sleep 3')
expect claimed head -n 1 <&"$lines"
exec {lines}< <(exec condroid-bpf manager)
expect_match '^serving /dev/binder' head -n 1 <&"$lines"
expect manager service list
