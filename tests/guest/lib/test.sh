# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The vocabulary of guest tests. The first failed expectation ends the test.
set -euo pipefail

if [[ -z ${CONDROID_GUEST:-} ]]; then
    echo "this test loads code into the kernel; run it with scripts/guest" >&2
    exit 1
fi

work=$(mktemp -d)
checks=0

step() { printf '== [%3ds] %s\n' "$SECONDS" "$*"; }

fail() {
    local depth
    printf 'FAIL: %s\n' "$*" >&2
    for ((depth = 1; depth < ${#BASH_SOURCE[@]}; depth++)); do
        printf '  at %s:%s\n' "${BASH_SOURCE[depth]}" "${BASH_LINENO[depth - 1]}" >&2
    done
    exit 1
}

skip() {
    echo "SKIP: $*"
    exit 77
}

# capture COMMAND...: sets $output (standard output and error) and $status.
capture() {
    status=0
    checks=$((checks + 1))
    output=$("$@" 2>&1) || status=$?
}

# expect TEXT COMMAND...: the command succeeds and prints exactly TEXT.
expect() {
    capture "${@:2}"
    [[ $status == 0 && $output == "$1" ]] ||
        fail "${*:2}: expected '$1', got status $status and '$output'"
}

# expect_status STATUS REGEX COMMAND...: the command ends with STATUS and its output matches.
expect_status() {
    capture "${@:3}"
    [[ $status == "$1" && $output =~ $2 ]] ||
        fail "${*:3}: expected status $1 and /$2/, got status $status and '$output'"
}

# expect_match REGEX COMMAND...: the command succeeds and its output matches.
expect_match() { expect_status 0 "$@"; }

# expect_error STATUS REGEX COMMAND...: one line with a matching cause, and one with the fix.
expect_error() {
    local shape=$'^condroid-bpf: [^\n]+\n  fix: [^\n]+$'
    expect_status "$@"
    [[ $output =~ $shape ]] || fail "${*:3}: expected a cause and a fix, got '$output'"
}

# expect_json FILTER COMMAND...: the jq filter is true of what the command prints.
expect_json() {
    checks=$((checks + 1))
    output=$("${@:2}") || fail "${*:2}: status $?"
    jq -en "input | $1" <<<"$output" >/dev/null || fail "${*:2}: not ($1) in ${output::4000}"
}

# eventually COMMAND...: repeats the command until it succeeds. The limit only ends a hang.
eventually() {
    local deadline=$((SECONDS + 90))
    until capture "$@" && ((status == 0)); do
        ((SECONDS < deadline)) || fail "$*: never succeeded; last output '$output'"
        sleep 0.1
    done
}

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
    local result=$?
    rm -rf "$work"
    ((result == 0)) || exit "$result"
    ((checks > 0)) || fail "the test checked nothing"
    if dmesg | grep -E 'BUG:|WARNING:|Oops|general protection|Call Trace|FREE_BUFFER'; then
        fail "the kernel log is not clean"
    fi
    echo "$checks checks held on $(uname -r)"
}
trap finish EXIT
