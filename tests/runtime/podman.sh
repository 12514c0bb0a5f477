# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: podman.sh TREE. Debian's Podman.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# android NAME [OPTION]...
android() {
    podman run --runtime condroid --detach --network none --volume $data:/data --name "$1" "${@:2}" \
        android /init "$1" >/dev/null
}

use_packages "$1"
install_programs
make_image
load_driver 6

step "the drop-in file registers the runtime"
expect "$(installed podman.conf | grep -v '^#')" advice_for podman
configure_podman
expect_json '.checks[] | select(.check == "podman") | .level == "ok"' \
    sh -c 'condroid-bpf doctor --json || true'
podman --version
tar -C $image -c . | podman import --quiet - android >/dev/null
expect_status 126 'not loaded.*fix: run .systemctl start' android early
start_host

step "own and shared services, a private hwbinder, and no second manager"
mkdir "$work/hooks"
sed 's|@program@|/usr/local/bin/condroid-bpf|' "$CONDROID_ROOT/dist/condroid-bpf.json.in" \
    >"$work/hooks/condroid-bpf.json"
android one --privileged
android two --hooks-dir "$work/hooks" --annotation condroid.id=auto --annotation condroid.share=gps
expect_android one
expect_android two host-gps
expect '1 2' ids
expect two podman exec two condroid-bpf service call phone
expect_match '^containers-default.*enforce' profile_of "$(podman inspect --format '{{.State.Pid}}' two)"

step "a container in another's pid namespace is a part of that"
expect two podman run --runtime condroid --rm --network none --pid container:two android \
    condroid-bpf service call phone
expect '1 2' ids
expect two service call phone.c2

step "the hook file alone"
expect host-camera podman run --rm --network none --hooks-dir "$work/hooks" --device /dev/binder \
    --annotation condroid.id=7 android condroid-bpf service call camera

step "a failed start, a kill and a restart"
expect_status 127 'no such file' podman run --runtime condroid --rm --network none android /missing
podman kill one >/dev/null
eventually has_ids 2
podman start one >/dev/null
expect_android one
podman rm --force --time 0 one two >/dev/null
eventually is_tidy
