# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The expectations of tests in bash. The first that fails ends the test.

checks=0
# How long `eventually` tries, and how long it waits between two tries, in seconds.
patience=90 retry_pause=0.1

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
    local deadline=$((SECONDS + patience))
    until capture "$@" && ((status == 0)); do
        ((SECONDS < deadline)) || fail "$*: never succeeded; last output '$output'"
        sleep $retry_pause
    done
}
