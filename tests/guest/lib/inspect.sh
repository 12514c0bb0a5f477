# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # jq has variables of its own
# Functions for tests that run tracers in the background, and check what they print.
# shellcheck source=names.sh
source "$(dirname "${BASH_SOURCE[0]}")/names.sh"

declare -A watchers
# watch LABEL ARGUMENT...: runs condroid-bpf in the background, into LABEL and LABEL.err.
watch() {
    : >"$1.err"
    condroid-bpf "${@:2}" >"$1" 2>"$1.err" &
    watchers[$1]=$!
}

# await REGEX LABEL...: until each has said so on standard error.
await() {
    local label
    for label in "${@:2}"; do
        until [[ $(<"$label.err") =~ $1 ]]; do
            kill -0 "${watchers[$label]}" || fail "$label has ended: $(<"$label.err")"
            sleep 0.2
        done
    done
}

# end SIGNAL LABEL...
end() {
    local label
    for label in "${@:2}"; do kill "-$1" "${watchers[$label]}"; done
    for label in "${@:2}"; do
        wait "${watchers[$label]}" || fail "$label ended with status $?: $(<"$label.err")"
        [[ $(<"$label.err") =~ [0-9]+\ events,\ [0-9]+\ lost$ ]] || fail "$label gave no totals"
    done
}

# expect_events LABEL FILTER...: each jq filter is true of the array of lines. In them, one(FIELDS)
# is whether exactly one line has those values.
expect_events() {
    local filter program='def one($fields): map(select(. + $fields == .)) | length == 1; empty'
    for filter in "${@:2}"; do
        program+=", if ($filter) then empty else \"not: ${filter//[\"\\]/\'}\" end"
    done
    capture jq -rs "$program" "$1"
    [[ $status == 0 && -z $output ]] || fail "$output"$'\n'"$(<"$1")"
}

# expect_no_line GREP_ARGUMENT...: grep can read the files, and finds nothing.
expect_no_line() { expect_status 1 '^$' grep -n "$@"; }
expect_plain() { LC_ALL=C expect_no_line '[^ -~]' "$@"; }

has_rust_driver() { [[ $CONDROID_GUEST == rust ]]; }
