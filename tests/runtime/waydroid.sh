# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: waydroid.sh TREE. Debian's Waydroid, with images of Android's shape.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=../guest/lib/doctor.sh
source "$(dirname "$0")/../guest/lib/doctor.sh"

state=/var/lib/waydroid templates=/usr/lib/waydroid/data/configs
files() { md5sum $state/waydroid.cfg $state/lxc/waydroid/config $templates/config_*; }
diversions() { dpkg-divert --list '*waydroid*'; }

# Waydroid passes its init no name. Python is the host's, by way of /data.
make_waydroid_images() {
    local images=/etc/waydroid-extra/images
    mkdir -p $images $image/{mnt_extra,run,tmp,var,vendor} "$work/vendor" $data/usr
    sed -i 's/=34/=33/' $image/system/build.prop
    mv $image/init $image/init.common
    cp "$here/waydroid_guest.py" $image
    printf '%s\n' '#!/bin/sh' 'python3 /waydroid_guest.py &' 'exec /init.common waydroid' >$image/init
    chmod +x $image/init
    rm -r "${image:?}"/{lib,lib64,usr}
    ln -s data/usr data/usr/lib data/usr/lib64 $image
    mount --rbind /usr $data/usr
    touch "$work/vendor/waydroid.prop" $data/{wayland-0,native}
    mke2fs -q -t ext4 -d $image $images/system.img 16M
    mke2fs -q -t ext4 -d "$work/vendor" $images/vendor.img 4M
}

use_packages "$1"
install_programs
make_image
make_waydroid_images
confine_lxc
load_profiles adbd android_app
busybox syslogd -O "$work/syslog"
load_driver 4
modprobe -a bridge ext4 loop veth
busybox ip link add waydroid0 type bridge
start_host

step "waydroid init"
expect_error 1 'not initialized' condroid-bpf waydroid enable
waydroid init
expect_status 1 'error +waydroid +Waydroid uses /dev/binder without the hook' condroid-bpf doctor
# As on a host where Waydroid was the first to load the driver.
sed -i 's/^binder = .*/binder = anbox-binder/' $state/waydroid.cfg
original=$(files)

step "enable and disable"
expect_match '\+ lxc.hook.start-host.*\+ binder = binder' condroid-bpf waydroid enable --dry-run
expect "$original" files
expect '' diversions
condroid-bpf waydroid enable
expect 'nothing to change' condroid-bpf waydroid enable
expect_match "$templates/config_4.distrib" diversions
expect_match 'takes effect' condroid-bpf waydroid disable
expect "$original" files
expect '' diversions

step "it survives waydroid upgrade"
expect_match 'takes effect' condroid-bpf waydroid enable
waydroid upgrade --offline
expect 'nothing to change' condroid-bpf waydroid enable

step "Waydroid's tools and the container reach each other"
python3 "$here/waydroid_host.py" $data >"$work/answer" &
host=$!
while [[ ! -s $work/answer ]]; do
    kill -0 $host || fail "Waydroid has ended: $(tail -n 30 $state/waydroid.log)"
    sleep 2
done
expect 'copied on the host, after statusbar:1 waydroidplatform:1' cat "$work/answer"
expect_android waydroid
expect_match '^lxc-waydroid ' profile_of "$(lxc-info -Hp -P $state/lxc waydroid)"
expect_json '.containers | map(.name) == ["waydroid"]' condroid-bpf container ls --json
expect_match '^nothing to change' condroid-bpf apply
expect_unknown 2 waydroidclipboard
condroid-bpf container rm 2

step "a stop leaves nothing"
lxc-stop -P $state/lxc -n waydroid -k
eventually is_tidy

step "the tools of each release's image are served, or both commands name the option that does it"
for sdk in 27 29 31 35 36 33; do
    python3 "$here/waydroid_tools.py" choose $sdk
    expect_status 1 'error +waydroid +Waydroid.s tools use .* --android ' condroid-bpf doctor
    expect_status 1 '' python3 "$here/waydroid_tools.py" check
    expect_error 1 'can neither add nor find.* --android ' condroid-bpf waydroid enable
    follow
    expect_mended waydroid
    expect 'nothing to change' condroid-bpf waydroid enable
    expect '' python3 "$here/waydroid_tools.py" check
done

step "the hook says so too, since the first start of an image chooses the protocol"
python3 "$here/waydroid_tools.py" choose 36
lxc-start -P $state/lxc -n waydroid
eventually grep -q 'hook for lxc:waydroid.*aidl6.*--android 16' "$work/syslog"
lxc-stop -P $state/lxc -n waydroid -k
eventually is_tidy

step "disable undoes what the upgrade has built"
expect_match 'takes effect' condroid-bpf waydroid disable
expect "$(grep -v waydroid.cfg <<<"$original")" grep -v waydroid.cfg <(files)
expect 'binder = anbox-binder' grep -E '^binder |condroid' $state/waydroid.cfg
expect_match '= /dev/anbox-binder dev/binder ' cat $state/lxc/waydroid/config_nodes
expect_status 1 'error +waydroid +Waydroid cannot start, since /dev/anbox-binder is missing' \
    condroid-bpf doctor
