# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A root of Android's shape.
# shellcheck source=../../scripts/lib/image.sh
source "$CONDROID_ROOT/scripts/lib/image.sh"

# add_programs FOLDER PROGRAM...: puts them into its /usr/local/bin, with their libraries.
add_programs() {
    install -D -t "$1/usr/local/bin" "${@:2}"
    libraries_of "${@:2}" | xargs cp --parents -t "$1"
}

# write_android_root FOLDER CONDROID_BPF: it has redroid's layout, in which /etc is a link. Its own
# servicemanager exits when the device has a manager already, as Android's does from release 15 on.
write_android_root() {
    mkdir -p "$1"/{bin,data,dev,mnt,proc,sys,tmp,system/{bin,etc/init}}
    ln -s /system/etc "$1/etc"
    cp /bin/busybox "$CONDROID_BUILD"/tests/bin/{property_service,unshare_cgroup} "$1/bin"
    chroot "$1" /bin/busybox --install /bin
    add_programs "$1" "$2"
    cp "$CONDROID_ROOT/tests/runtime/init" "$1"
    echo ro.build.version.sdk=34 >"$1/system/build.prop"
    printf '%s\n' 'service servicemanager /system/bin/servicemanager' '    user system' \
        '    critical' '    onrestart restart phone' >"$1/system/etc/init/servicemanager.rc"
    printf '%s\n' '#!/bin/sh' 'exec condroid-bpf manager >/dev/null' >"$1/system/bin/servicemanager"
    chmod +x "$1/system/bin/servicemanager"
}

# add_vendor_files FOLDER: what a hook needs to give the container hardware.
add_vendor_files() {
    mkdir -p "$1"/vendor/{bin,etc/init,etc/permissions}
    echo '<permissions><feature name="own"/></permissions>' >"$1/vendor/etc/permissions/own.xml"
    echo 'service gnss /vendor/bin/android.hardware.gnss-service' >"$1/vendor/etc/init/gnss.rc"
    echo '#!/bin/sh' >"$1/vendor/bin/android.hardware.gnss-service"
}
