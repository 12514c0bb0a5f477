# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The demo's commands answer as its text says.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"

forbid_preemption
bash "$CONDROID_ROOT/scripts/lib/demo.sh" >"$work/transcript" || fail "$(cat "$work/transcript")"
answers() { awk -v command="$1" 'asked { print } { asked = /^\$/ && $0 ~ command }' "$work/transcript"; }

expect $'host-phone\nfirst-phone\nsecond-phone' answers 'call phone$'
missing="condroid-bpf: there is no service 'media.camera'"
lines() { printf '%s\n' "$@"; }
# Before the share, with it, after it, in front, and after the switch.
expect "$(lines "$missing" host-camera "$missing" host-camera "$missing")" \
    answers 'run 1 .* call media.camera$'
# With the share, behind, and after the switch.
expect "$(lines host-camera "$missing" host-camera)" answers 'run 2 .* call media.camera$'
expect_json '.front == 2' condroid-bpf stack --json
expect_match 'phone +phone.c2 +private.*media.camera +media.camera +shared.*media.camera +relayed' \
    sed '1,/What the tracer saw/d' "$work/transcript"
