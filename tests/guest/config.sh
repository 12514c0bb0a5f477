# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# apply, shares --toml, share --file, and the daemon's use of the configuration.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

examples=$CONDROID_ROOT/examples
file=/etc/condroid/condroid.toml
apply() { condroid-bpf apply "$@"; }
changes() { apply "$@" 2>/dev/null; }
state() { condroid-bpf shares --toml; }
# has_share NAME: ends with 2 if the shares cannot be listed, so that this is not taken for absence.
has_share() {
    local list
    list=$(condroid-bpf shares) || return 2
    [[ $list == *"$1"* ]]
}
write() { printf '%s\n' 'version = 1' "$@" >"$file"; }

step "a failed apply leaves nothing behind"
modprobe binder_linux devices=binder,vndbinder
expect_error 1 "$file: No such file" apply
mkdir -p /etc/condroid
cp "$examples/condroid.toml" "$file"
expect_error 1 'no service manager' apply
expect '' test ! -e /sys/fs/cgroup/android
eventually is_clean

step "a dry run shows what apply then does, once"
start condroid-bpf manager
difference="+ device /dev/binder: release found by probing
+ container 1: cgroup /sys/fs/cgroup/android/personal, named personal
+ share android.hardware.health.IHealth/default: from 1 to all
+ share android.hardware.light.ILights/default: from 1 to all
+ share android.hardware.vibrator.IVibrator/default: from 1 to all
+ share android.hardware.vibrator.IVibratorManager/default: from 1 to all
+ share media.extractor: from 1 to all"
expect "$difference" changes --dry-run
expect '' test ! -e /sys/fs/cgroup/android -a ! -e /sys/fs/bpf/condroid
expect "$difference" changes
serve personal media.extractor parser
expect parser ask 7 media.extractor
stop "$started"
expect_json '.applied and .changes == [] and (.notes[0] | test("IVibrator.*overwrite"))' apply --json

step "one bad line changes nothing"
before=$(state)
write '[[share]]' 'names = ["new"]' '[[container]]' 'id = 5' 'cgroup = "/made/too"' \
    'create = true' '[[container]]' 'id = 6' 'cgroup = "/missing"'
expect_error 1 "$file:10: there is no cgroup /sys/fs/cgroup/missing" apply
expect '' test ! -e /sys/fs/cgroup/made
write '[[share]]' 'names = ["new"]' '[[device]]' 'path = "/dev/null"'
expect_error 1 "$file:5: .*/dev/null" apply
write '[[share]]' 'names = ["new"]' '[[device]]' 'path = "/dev/vndbinder"'
expect_error 1 'no service manager' apply
expect_error 1 'standard input:2: .*not a valid' condroid-bpf share --file - <<<$'good\nb@d'
expect_error 1 '/dev/zero' condroid-bpf share --file /dev/zero
expect_error 2 'nothing to share' condroid-bpf share
expect "$before" state

step "running containers stay; shares follow the file"
serve 1 phone personal
personal=$started
serve 7 phone seven
mkdir /sys/fs/cgroup/manual
condroid-bpf container add 8 --cgroup /manual
write '[[share]]' 'names = "media.camera"'
expect_error 1 'container 1 has running processes' apply
stop "$personal"
expect_match $'^- container 1: [^\n]*\n(- share [^\n]*\n){5}\+ share media.camera.*container 8 is not in the file' apply
expect seven ask 7 phone
expect_json '[.containers[].id] == [7, 8]' condroid-bpf container ls --json

step "share --file, and the live state as a file"
sed 's/$/\r/' "$examples/android.shares" | iconv -t UTF-16 | condroid-bpf share --file - --to 7
condroid-bpf share 'pho*' --from 7 --to 8
expect_json '.shares | length == 7' condroid-bpf shares --json
state >"$work/saved.toml"
expect 'nothing to change' changes "$work/saved.toml"
condroid-bpf unload --force
expect_match '^\+ device' apply - <"$work/saved.toml"
expect "$(<"$work/saved.toml")" state
expect seven ask 8 phone
expect $'phone.c7 u:object_r:radio_service:s0\nphone.c8 u:object_r:radio_service:s0' \
    condroid-bpf android service-contexts - <<<'phone u:object_r:radio_service:s0'

step "share, apply and explain say what a share will not do"
advice='media.camera works for apps only with --front --as 0 --permission android.permission.CAMERA'
expect_match "$advice" condroid-bpf share media.camera
expect_match "$advice" condroid-bpf explain media.camera --container 7
expect_match "$advice" apply --dry-run --force
expect_json '.services | any(.names[0].name == "media.camera" and .verdict == "relayed")' \
    condroid-bpf android services --json
expect_match $'sensorservice\n  releases: +from 9\n  verdict: +unsuitable' condroid-bpf android services

step "a release and strictness"
write 'strict = true' '[[device]]' 'path = "/dev/binder"' 'android = 14'
expect_match $'^~ device /dev/binder: Android 14\n~ strict on\n- container 7' apply --force
expect_match 'strict = true.*android = "14"' state
expect 'nothing to change' changes

step "the daemon loads at start, and applies again on SIGHUP"
condroid-bpf unload --force
write 'oops'
expect_error 1 "$file:2: " condroid-bpf daemon
write '[[share]]' 'names = "first"'
start condroid-bpf daemon
daemon=$started
expect '' has_share first
write 'oops'
kill -HUP "$daemon"
eventually grep -q 'was not applied' "$work/stderr"
expect '' has_share first
write '[[share]]' 'names = "second"'
kill -HUP "$daemon"
eventually has_share second
expect_status 1 '' has_share first

step "a full log does not end the daemon"
stop "$daemon"
write '[[share]]' "names = [$(printf '"long%d", ' {1..500})]"
condroid-bpf daemon >/dev/full 2>"$work/notes" &
daemon=$!
eventually grep -Eq 'watching|fix:' "$work/notes"
expect_match 'cannot write the output: No space.*watching' cat "$work/notes"
expect '' has_share long500
kill "$daemon"
wait "$daemon"
