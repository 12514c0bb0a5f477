# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # awk has variables of its own, and Markdown has backquotes
# The demo, the commands of the README and the tutorial, and the manual's TOML do what the text says.
# shellcheck source=lib/inspect.sh
source "$(dirname "$0")/lib/inspect.sh"
# shellcheck source=../../scripts/lib/demo_image.sh
source "$CONDROID_ROOT/scripts/lib/demo_image.sh"

docs=$CONDROID_ROOT/docs
cd "$work"
lines() { printf '%s\n' "$@"; }

# split_blocks PAGE...: puts each block of code into a file blocks/NUMBER.LANGUAGE.
split_blocks() {
    rm -rf blocks && mkdir blocks
    awk '/^ *```/ { file = file ? "" : sprintf("blocks/%03d.%s", ++count, substr($1, 4)); next }
         file { print >file }' "$@"
}

# Stands in for Docker, and returns when the container has booted.
docker() {
    local name='' runtime='' annotations=()
    if [[ $1 == restart ]]; then
        name=$2
        condroid-runtime delete --force "$name"
    else
        [[ $1 == run && ${*: -1} == IMAGE ]] || fail "docker $*: there is no stand-in for this"
        while shift && (($# > 1)); do
            case $1 in
            -d | --privileged) ;;
            --name) name=$2 && shift ;;
            --runtime) runtime=$2 && shift ;;
            --annotation) annotations+=("$2") && shift ;;
            *) fail "docker run $1: there is no stand-in for this" ;;
            esac
        done
        make_bundle "$name" "${annotations[@]}"
    fi
    "${runtime:-condroid}-runtime" run --detach --bundle "/run/demo/$name" "$name" </dev/null &>launch.log ||
        fail "$(<launch.log)"
    runc exec "$name" condroid-bpf service wait phone --timeout 90 >/dev/null
}

# follow PAGE: each command succeeds, and prints what a `console` block shows, or else nothing. The
# blocks that build and install are left to scripts/check-install.
follow() {
    local block command commands number
    split_blocks "$1"
    for block in blocks/*.{sh,console}; do [[ $(<"$block") != *scripts/* ]] || rm "$block"; done
    for block in blocks/*; do
        [[ $block == *.console ]] || sed -i 's/^/$ /' "$block"
        mapfile -t commands < <(sed -n 's/^\$ //p' "$block")
        number=0
        for command in "${commands[@]}"; do
            number=$((number + 1))
            expect "$(awk -v wanted=$number '/^\$ / { count++; next } count == wanted' "$block")" \
                eval "$command"
        done
    done
}

# Leaves a host as it is after the installation.
reset_host() {
    local name
    for name in $(runc list --quiet); do condroid-runtime delete --force "$name"; done
    condroid-bpf unfeed gps &>/dev/null || true
    condroid-bpf apply "$CONDROID_ROOT/dist/condroid.toml" >/dev/null
}

step "the demo"
forbid_preemption
bash "$CONDROID_ROOT/scripts/lib/demo.sh" >transcript || fail "$(<transcript)"
cat transcript
answers() { awk -v command="$1" 'asked { print } { asked = /^\$/ && $0 ~ command }' transcript; }
paris='[48.85840, 2.29450]'
expect $'the phone of home\nthe phone of work' answers 'call phone$'
expect $'condroid-bpf: there is no service \'clipboard\'\nhost-clipboard' answers 'call clipboard$'
expect "$(lines "$paris" 'no fix' 'no fix' "$paris")" answers 'position$'
expect '' awk 'NR > 70 || length > 120' transcript
expect_no_line '^condroid-bpf:' <(answers ' (share|feed|switch) ')
gnss=android.hardware.gnss.IGnss/default
expect "$(lines 'home phone private found' 'work phone private found' 'host clipboard host ok' \
    'work clipboard private missing' 'work clipboard shared found' \
    {home,work,home,work}" $gnss private found")" awk '{ print $2, $5, $6, $7 }' <(tail -n +2 /tmp/trace)

step "the table of trace hides our own requests, and fits its width"
COLUMNS=80 watch narrow trace --all
COLUMNS=80 watch wide trace --wide
watch json trace --json
await watching narrow wide json
runc exec work hal_client position >/dev/null
expect_status 1 'no service' runc exec work condroid-bpf service check "$(printf 'x%.0s' {1..126})"
condroid-bpf share clipboard --relay
condroid-bpf services >/dev/null
end INT narrow wide json
cat narrow wide
expect '' awk 'length > 80' narrow
expect_match ' \.\.[a-z.]*IGnss/default +private +found.* PROBE .*x name_too_long refused.* RELAY .* LIST_PAGE ' cat narrow
expect_no_line -E 'unknown|#' narrow
expect_match " $gnss .* refused .*reason=name_too_long" cat wide
expect_no_line -E 'PROBE|RELAY|LIST_PAGE' wide
expect_match "\<$(($(wc -l <narrow) - $(wc -l <wide))) events were its own" cat wide.err
expect_events json "length == $(wc -l <narrow) - 1" 'any(.code == 1598247500 and .method == "unknown")'
expect_match $'TIME +CONTAINER COMMAND +METHOD +NAME +VERDICT +RESULT\r' \
    script -qec 'stty cols 100; condroid-bpf trace --duration 0.1' /dev/null

step "the README"
reset_host
follow "$CONDROID_ROOT/README.md"
expect 'the extractor of home' runc exec work condroid-bpf service call media.extractor
expect_status 1 'no service' service check media.extractor.c2
expect "$paris" runc exec work hal_client position

step "the tutorial"
reset_host
follow "$docs/tutorial.md"
expect 'the extractor of home' runc exec work condroid-bpf service call media.extractor
expect_status 1 'no service' service check media.extractor.c2
expect "$paris" runc exec work hal_client position
expect '[-33.85680, 151.21530]' runc exec home hal_client position

step "the manual's share of a camera gets a note only on a release where it does not work"
split_blocks "$docs/sharing.md"
camera=$(grep -l '^condroid-bpf share media.camera' blocks/*.sh)
echo ro.build.version.sdk=30 >$image/system/build.prop
expect '' bash "$camera"
echo ro.build.version.sdk=36 >$image/system/build.prop
expect_match '^condroid-bpf: media.camera does not work when shared on Android 16' bash "$camera"

step "each TOML block applies, with no note but that containers are not running"
reset_host
split_blocks "$CONDROID_ROOT/README.md" "$docs"/*.md
sed -n '/^\.nf/,/^\.fi/{/^\./d;p}' "$CONDROID_ROOT/dist/condroid-bpf.8.in" >blocks/man.toml
cat >blocks/route.gpx <<'END'
<gpx><trk><trkseg>
  <trkpt lat="1" lon="2"><time>2024-05-01T10:00:00Z</time></trkpt>
  <trkpt lat="1" lon="3"><time>2024-05-01T11:00:00Z</time></trkpt>
</trkseg></trk></gpx>
END
expect_match '^([3-9]|[0-9]{2})$' eval 'ls blocks/*.toml | wc -l'
for block in blocks/*.toml; do
    expect_json '.applied and all(.notes[]; test("wait"))' condroid-bpf apply --json "$block"
done
