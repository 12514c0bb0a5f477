# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# What every way of installing must give. scripts/check-install runs these tests in guests.
# shellcheck source=../guest/lib/names.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/lib/names.sh"

hide_checkout() {
    [[ ! -d $CONDROID_BUILD ]] || mount -t tmpfs hidden "$CONDROID_BUILD"
    mount -t tmpfs hidden "$CONDROID_ROOT"
    expect_status 1 '^$' command -v condroid-bpf
}

# check_installation PREFIX
check_installation() {
    step "the host and two containers each reach their own phone"
    modprobe binder_linux
    start condroid-bpf manager
    expect_match '^\+ device /dev/binder' condroid-bpf apply "$1/share/doc/condroid-bpf/examples/condroid.toml"
    start condroid-bpf service echo phone host
    start condroid-bpf service echo nfc tag
    serve 1 phone one
    serve 3 phone three
    expect host service call phone
    expect one ask personal phone
    expect three ask 3 phone

    step "a service of the host is theirs only while it is shared"
    expect_unknown 3 nfc
    condroid-bpf share nfc
    expect tag ask 3 nfc
    condroid-bpf unshare nfc
    expect_unknown 3 nfc

    step "the files for other programs name the installed command"
    expect_json ".hook.path == \"$1/bin/condroid-bpf\"" \
        cat "$1/share/containers/oci/hooks.d/condroid-bpf.json"
    expect '' systemd-analyze verify --man=no "$1"/lib/systemd/system/condroid-{bpf,manager,stack}.service
    expect_match "RUN\+=\"$1/bin/condroid-bpf " cat "$1/lib/udev/rules.d/70-condroid.rules"
    expect_match "\"$1/bin/condroid-runtime\"" cat "$1/share/condroid-bpf/engines/podman.conf"
    expect_match "\"$1/bin/condroid-runtime\"" cat "$1/share/condroid-bpf/engines/crio.conf"
    expect_status 1 '^condroid-runtime: ' condroid-runtime create --bundle /absent none
    expect '' test -x "$1/share/condroid-bpf/bpftrace/lookup-latency.bt"
}
