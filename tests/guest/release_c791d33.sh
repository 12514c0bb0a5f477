# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# This build's programs take over from the second release's, whose manager and containers run on.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

old=${1:?the program of that release}
[[ -x $old ]] || skip "this checkout has no history to build the second release from"
load_binder

guard_program() { bpftool -j link show pinned /sys/fs/bpf/condroid/links/claim | jq .prog_id; }
has_names() { [[ $(service list) == "$1" ]]; }
# freeze PID: BINDER_FREEZE.
freeze() {
    # shellcheck disable=SC2016
    perl -e 'open my $binder, "+<", "/dev/binder" or die;
        ioctl $binder, 0x400c620e, my $info = pack "LLL", $ARGV[0], 1, 0 or die "$!"' "$1"
}

for option in --containers --android=14; do
    step "an upgrade under traffic, with the old \`manager $option\`"
    start "$old" manager "$option"
    manager=$started
    "$old" load --strict >/dev/null 2>&1
    "$old" run 1 -- true
    "$old" share camera --to 1
    services=()
    for name in phone camera secret; do
        start "$old" service echo "$name" host
        services+=("$started")
    done
    start "$old" run 2 -- "$old" service echo gps two
    services+=("$started")
    "$old" share gps --from 2 --to 1
    names=$("$old" service list)
    shares=$("$old" shares --json)
    program=$(guard_program)

    # This client adds, looks up, lists and is notified, through a watch from before the upgrade.
    start "$old" run 1 -- odd_client keep-asking
    client=$started
    expect_match "attached to process $manager" condroid-bpf load
    [[ $(guard_program) != "$program" ]] || fail "the old guard is still attached"
    expect host ask 1 camera
    expect two ask 1 gps
    expect_unknown 1 secret
    kill -TERM "$client"
    wait "$client" || fail "the client: $(<"$work/stderr")"
    eventually has_names "$names"
    expect "$shares" "$old" shares --json
    expect_json '.format == 2 and .strict and .devices[0].attached and
        ([.incidents[], .refused.not_attached, .refused.unknown_sender] | add == 0)' \
        condroid-bpf status --json

    step "the old manager follows the new commands, and has the new guard"
    condroid-bpf share secret --to 1
    expect host ask 1 secret
    expect_unknown 3 secret
    expect none inside 1 odd_client read-only "$(printf 'x%.0s' {1..600})"
    expect_json '.refused.oversized == 1' condroid-bpf status --json
    eventually freeze "$manager"
    expect_status 1 . service list
    expect_match "process $manager is frozen" condroid-bpf status
    expect_match "attached to process $manager" condroid-bpf load

    step "the old commands still work, and can put their programs back"
    expect_json '.devices[0].attached' "$old" status --json
    expect_match "attached to process $manager" "$old" load
    expect two ask 1 gps
    stop "${services[@]}"
    for id in 1 2 3; do eventually condroid-bpf container rm "$id"; done
    expect '' condroid-bpf unload
    stop_manager "$manager"
done

step "the old manager cannot hand over, and goes on"
start "$old" manager --containers
condroid-bpf load >/dev/null
serve 1 phone one
expect_error 1 'cannot hand over, and goes on' condroid-bpf manager --containers --replace --detach
expect one ask 1 phone
expect_json '.level == "warning" and
    (.message | endswith("restart will drop all 1 registered names, with those of container 1"))' \
    finding replacement
