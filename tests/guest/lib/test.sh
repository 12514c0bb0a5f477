# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The vocabulary of guest tests. The first failed expectation ends the test.
set -euo pipefail

if [[ -z ${CONDROID_GUEST:-} ]]; then
    echo "this test loads code into the kernel; run it with scripts/guest" >&2
    exit 1
fi

work=$(mktemp -d)
# shellcheck source=expect.sh
source "$(dirname "${BASH_SOURCE[0]}")/expect.sh"

# stop PID...: kills background jobs of this test and waits for them.
stop() {
    kill -KILL "$@" 2>/dev/null || true
    wait "$@" 2>/dev/null || true
}

has_binderfs() { grep -qw binder /proc/filesystems; }

# load_binder [NAME]...: gives the guest /dev/binder and /dev/NAME on any kernel. Their mode is 0600,
# as the driver makes them. A module also gets two spare devices, without which `doctor` fails.
# shellcheck disable=SC2120
load_binder() {
    local name list=binder
    for name; do [[ $name == binder ]] || list+=,$name; done
    if ! has_binderfs; then
        modprobe binder_linux "devices=$list,binder-spare1,binder-spare2"
        return
    fi
    mkdir /dev/binderfs
    mount -t binder -o stats=global binder /dev/binderfs
    for name in binder "$@"; do
        condroid-bpf setup --device "/dev/$name" >/dev/null
        chmod 600 "/dev/$name"
    done
}

# Linux 7 skips a tracer's program for a task that has preempted another inside it. A test that
# needs every event calls this before it starts anything. pressure.sh covers skipped runs.
forbid_preemption() { chrt --fifo --pid 1 $$; }
allow_preemption() { chrt --other --pid 0 $$; }

finish() {
    local result=$? last=$BASH_COMMAND
    rm -rf "$work"
    [[ $result == 0 || $last == exit* ]] || echo "FAIL: $last: status $result" >&2
    ((result == 0)) || exit "$result"
    ((checks > 0)) || fail "the test checked nothing"
    if dmesg | grep -E 'BUG:|WARNING:|Oops|general protection|Call Trace|FREE_BUFFER'; then
        fail "the kernel log is not clean"
    fi
    echo "$checks checks held on $(uname -r)"
}
trap finish EXIT
