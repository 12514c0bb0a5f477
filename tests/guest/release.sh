# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# What the first release has loaded and stored, under this build.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

old=${1:?the program of that release}
[[ -x $old ]] || skip "this checkout has no history to build the first release from"
modprobe binder_linux devices=binder,vndbinder
load_stack_module

# policy_of PROGRAM: without the fields that the first release lacks, as long as they are not set.
policy_of() {
    { "$1" shares --json && "$1" container ls --json; } |
        jq -c 'del(.containers[]? | .android, .engine_name, .pod, .release | nulls) |
            del(.containers[]? | (.unrecovered | select(not)), (.hardware | select(. == []))) |
            del(.shares[]? | (.state | select(. == "active")), (.relay, .keep_own | select(not)))'
}

step "containers.json and the configuration file"
"$old" run 1 -- true
expect_json '.containers | map(.id) == [1]' condroid-bpf container ls --json

for release in 10 13; do
    step "an upgrade under traffic, Android $release"
    start "$old" manager --android "$release"
    manager=$started
    start "$old" manager --device /dev/vndbinder
    second=$started
    "$old" load --device /dev/binder --device /dev/vndbinder --strict >/dev/null 2>&1
    stop "$second"
    "$old" run 2 -- true
    "$old" share camera 'media.*' --to 1
    "$old" shares --toml >"$work/condroid.toml"
    start "$old" service echo phone host
    services=("$started")
    start "$old" service echo camera host
    services+=("$started")
    start "$old" service echo media.player host
    services+=("$started")
    policy=$(policy_of "$old")

    # Before the upgrade, the commands of this build work on the old state, and the other way round.
    expect_json '.format == 1 and .devices[0].attached and (.gaps[0].fix | test("load"))' \
        condroid-bpf status --json
    expect "$policy" policy_of condroid-bpf
    expect host ask 1 media.player

    start condroid-bpf run 1 -- odd_client keep-asking
    client=$started
    expect_match "attached to process $manager" condroid-bpf load --device /dev/binder
    expect host ask 1 media.player
    kill -TERM "$client"
    wait "$client" || fail "the client: $(<"$work/stderr")"

    expect "$policy" policy_of condroid-bpf
    expect_json '.format == 2 and .strict and (.devices | map(.attached) == [true, false]) and
        ([.incidents[], .refused.not_attached, .refused.no_scratch, .refused.unknown_sender] | add == 0)' \
        condroid-bpf status --json
    expect_json '.changes == []' condroid-bpf apply "$work/condroid.toml" --dry-run --json
    expect 0 locked_kib "$manager"
    expect_json 'length > 0 and all(.type != "raw_tracepoint")' bpftool -j link
    expect_error 1 'has format 2' "$old" load
    stop "${services[@]}"
    expect '' condroid-bpf unload
    stop_manager "$manager"
done
expect_status 1 '^$' grep interrupted "$work/stderr"

step "the daemon upgrades, and unload needs no upgrade"
start "$old" manager
"$old" load >/dev/null 2>&1
expect '' condroid-bpf unload
eventually is_clean
expect 0 locked_kib "$started"
"$old" load >/dev/null 2>&1
condroid-bpf daemon &
daemon=$!
eventually bash -c "condroid-bpf status --json | jq -e '.format == 2 and .devices[0].attached'"
stop "$daemon"
