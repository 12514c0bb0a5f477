# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The installed bpftrace scripts under Debian's bpftrace, and the pinned maps under bpftool.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"
cd "$work"

forbid_preemption
modprobe binder_linux devices=binder,vndbinder
start condroid-bpf manager
expect_match attached condroid-bpf load
start condroid-bpf run 1 -- inspect_traffic serve phone

step "start the scripts"
cmake -DCMAKE_INSTALL_PREFIX="$work" -P "$CONDROID_BUILD/bpf/cmake_install.cmake" >/dev/null
tracers=()
for script in share/condroid-bpf/bpftrace/*.bt; do
    : >"${script##*/}.out" # before the job gets to it, so that the loop below sees every file
    "$script" >"${script##*/}.out" 2>&1 &
    tracers+=($!)
done
# The greeting is read from a buffer, which bpftrace does once every probe is attached.
for out in *.out; do eventually grep 'Ctrl-C\|ERROR' "$out"; done

step "traffic"
inside 1 inspect_traffic call phone
inside 2 inspect_traffic check phone 20
expect_error 1 'no service manager' service list --device /dev/vndbinder
# bpftrace 0.17 misses a signal that comes between two of its waits. SIGTERM ends it as Ctrl-C does,
# and can be repeated: a second SIGINT would cut its report short.
all_ended() { ! kill -TERM "${tracers[@]}"; }
eventually all_ended
wait "${tracers[@]}" || fail "$(cat ./*.out)"

expect_calls() {
    local cgroup
    cgroup=$(stat -c %i "/sys/fs/cgroup/condroid/$1")
    expect_match "cgroup $cgroup is [a-z:]*/condroid/$1.*\[$cgroup, inspect_traffic]: $2\b" \
        cat calls-by-container.bt.out
}
expect_calls 1 4
expect_calls 2 20
expect_match '@microseconds:.*\|@+.*@requests: 21' cat lookup-latency.bt.out
expect_match '@dead_target\[condroid-bpf, [0-9]+]: 1' cat undelivered.bt.out

step "bpftool"
maps=/sys/fs/bpf/condroid/maps
expect_json '.formatted.value.count[1] == 20' bpftool -j map lookup pinned $maps/counters key 2 0 0 0
expect_json ".[0].value.devices[0] | .path == \"/dev/binder\" and .release == \"14\"" \
    bpftool map dump pinned $maps/state
