# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The demo's commands answer as its text says.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"

forbid_preemption
bash "$CONDROID_ROOT/scripts/lib/demo.sh" >"$work/transcript" || fail "$(cat "$work/transcript")"
answers() { awk -v command="$1" 'asked { print } { asked = /^\$/ && $0 ~ command }' "$work/transcript"; }

expect $'host-phone\nfirst-phone\nsecond-phone' answers 'call phone$'
missing="condroid-bpf: there is no service 'clipboard'"
lines() { printf '%s\n' "$@"; }
# Before the share, with it, after it, in front, and after the switch.
expect "$(lines "$missing" host-clipboard "$missing" host-clipboard "$missing")" \
    answers 'run 1 .* call clipboard$'
# With the share, behind, and after the switch.
expect "$(lines host-clipboard "$missing" host-clipboard)" answers 'run 2 .* call clipboard$'
expect_json '.front == 2' condroid-bpf stack --json
expect_match 'phone +phone.c2 +private.*clipboard +clipboard +shared.*clipboard +relayed' \
    sed '1,/What the tracer saw/d' "$work/transcript"

step "the product warns of nothing, and the README leaves out no line that its commands print"
# exchanges FILE: each command, on one line with all that it prints.
exchanges() { awk '/^(\$|#|```|$)/ { printf "\n" } { printf "%s|", $0 }' "$1" | grep '^\$'; }
exchanges "$work/transcript" >"$work/printed"
expect $'$ condroid-bpf share clipboard|\n$ condroid-bpf share clipboard --front|' \
    grep '^. condroid-bpf share ' "$work/printed"
expect_match 'share clipboard' exchanges "$CONDROID_ROOT/README.md"
expect_status 1 '^$' grep -vxFf "$work/printed" <<<"$output"
