# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The images that the nodes have. Nothing is pulled.
# shellcheck source=../runtime/image.sh
source "$CONDROID_ROOT/tests/runtime/image.sh"

make_images() {
    local path='"Env": ["PATH=/bin:/usr/local/bin"]' program=$node_prefix/bin/condroid-bpf
    install -D /bin/busybox busybox/bin/busybox
    chroot busybox /bin/busybox --install /bin
    write_image images/busybox.tar docker.io/library/busybox:stable \
        "{$path, \"Cmd\": [\"sh\", \"-c\", \"trap exit TERM; sleep 1000000 & wait\"]}" busybox

    write_android_root android "$CONDROID_BUILD/bin/condroid-bpf"
    add_vendor_files android
    add_programs android "$CONDROID_BUILD"/tests/bin/{hal_client,lookups}
    printf '%s\n' '#!/bin/sh' 'shift' 'exec hal_client cmd "$@"' >android/bin/cmd
    printf '%s\n' '#!/bin/sh' 'chmod 777 /data' 'hal_client watch /data/hardware.json &' \
        'lookups /data/lookups.json &' 'exec /init report' >android/start
    chmod +x android/bin/cmd android/start
    write_image images/android.tar docker.io/redroid/redroid:14.0.0-latest "{$path, \"Cmd\": [\"/start\"]}" android

    # The product, a later build of it, and one whose condroid-bpf fails whatever it is asked.
    stage_node_image product
    install -D "product$program" "later$program"
    echo later >>"later$program"
    install -D /bin/false "broken$program"
    write_node_image images/first.tar first product
    write_node_image images/later.tar later product later
    write_node_image images/broken.tar broken product broken
}
