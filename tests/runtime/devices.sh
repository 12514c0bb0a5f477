# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A container starts only with devices that its apps and its own managers can use.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=../guest/lib/doctor.sh
source "$(dirname "$0")/../guest/lib/doctor.sh"

private_devices() { stat -c %r /run/condroid/loans/*/dev/{hw,vnd}binder | xargs; }
stop_lxc() {
    lxc-stop --kill "$1"
    eventually is_tidy
}

install_programs
make_image
load_driver 7 own1,own2
start_host

step "a node that apps cannot open"
chmod 600 /dev/binder
if has_binderfs; then
    expect_status 1 '/dev/binder has mode 0600' oci closed
    expect_status 1 'error +private_devices +/dev/binder has mode 0600' condroid-bpf doctor
    expect_status 1 '/dev/binder has mode 0600' lxc closed ''
    follow
fi
oci closed
expect_android closed
condroid-runtime delete --force closed
eventually is_tidy
has_binderfs || expect 600 stat -c %a /dev/binder

step "LXC's list of allowed devices"
expect_status 1 'list of allowed devices denies its /dev/binder' \
    lxc listed '' 'lxc.include = /usr/share/lxc/config/common.conf' 'lxc.tty.max = 0' \
    'lxc.mount.auto =' 'lxc.mount.auto = proc' 'lxc.hook.mount =' 'lxc.hook.clone ='
follow
eventually is_tidy
start_lxc listed
expect_android listed
stop_lxc listed

step "a device that two containers are given"
given() { echo ".mounts += [{destination: \"/dev/$1\", source: \"/dev/$2\", options: [\"bind\"]}]"; }
# The first has not started its manager yet, as when both are started at once.
bundle first "$(given hwbinder own1)"
condroid-runtime create -b /run/bundles/first first </dev/null >/dev/null 2>&1
holder=$(condroid-runtime state first | jq .pid)
expect_status 1 "as /dev/hwbinder is in use by the container of process $holder.*fix: give it no" \
    oci second "$(given hwbinder own1)"
expect_status 1 'as /dev/hwbinder is in use' \
    lxc second '' 'lxc.mount.entry = /dev/own1 dev/hwbinder none bind,create=file'
condroid-runtime start first
expect_android first
condroid-runtime delete --force first
launch second
expect_android second
condroid-runtime delete --force second
expect_status 1 'as /dev/vndbinder is also its /dev/hwbinder' \
    oci twice "$(given hwbinder own1) | $(given vndbinder own1)"
start condroid-bpf manager --device /dev/own2
expect_status 1 'as /dev/vndbinder has a manager already' oci late "$(given vndbinder own2)"
eventually is_tidy

step "an LXC container that joins another's pid namespace"
lxc whole ''
expect_android whole
before=$(leases)
lxc part '' 'lxc.namespace.share.pid = whole' 'lxc.init.cmd = /bin/sleep 1000'
expect whole lxc-attach part -- /usr/local/bin/condroid-bpf service call phone
lxc-stop --kill part
expect 1 ids
expect "$before" leases
stop_lxc whole

step "two maps that differ in the user who runs Android's managers"
lxc split '' 'lxc.idmap = '{u,g}' '{'0 100000 1000','1000 1000 1','1001 101001 64534'}
expect_android split
first=$(private_devices)
stop_lxc split
lxc shifted '' 'lxc.idmap = '{u,g}' 0 100000 65536'
expect_android shifted
stop_lxc shifted
if ! has_binderfs; then
    start_lxc split
    expect_android split
    expect "$first" private_devices
    stop_lxc split

    step "a spare device that someone else manages is passed over"
    for spare in /dev/binder-spare*; do
        [[ $(stat -c %r "$spare") != "$(awk '$2 == 0 { print $1; exit }' /run/condroid/spare-users)" ]] ||
            start setpriv --reuid 1000 --inh-caps +dac_override --ambient-caps +dac_override \
                condroid-bpf manager --device "$spare"
    done
    oci beside
    expect_android beside
fi
