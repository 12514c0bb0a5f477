# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A small image of Android's shape, for the demo and for the test of the manual. It registers
# `phone` and `media.extractor`, and takes its programs from the guest's /usr.
image=/run/demo/image

make_image() {
    install "${CONDROID_BUILD:?}"/{bin/condroid-{bpf,runtime},tests/bin/hal_client} /usr/local/bin
    export PATH=/usr/local/bin:$PATH
    mkdir -p $image/{system/{bin,etc/init},vendor/etc/permissions}
    ln -s usr/bin usr/lib usr/lib64 $image
    echo ro.build.version.sdk=34 >$image/system/build.prop
    echo '<permissions></permissions>' >$image/vendor/etc/permissions/features.xml
    echo 'service mediaextractor /system/bin/mediaextractor' >$image/system/etc/init/media.rc
    touch $image/system/bin/servicemanager
    cat >$image/system/bin/mediaextractor <<'END'
#!/bin/sh
exec condroid-bpf service echo media.extractor "the extractor of $NAME"
END
    cat >$image/init <<'END'
#!/bin/sh
exec >/dev/null 2>&1
/system/bin/mediaextractor &
exec condroid-bpf service echo phone "the phone of $NAME"
END
    chmod +x $image/init $image/system/bin/*
}

# make_bundle NAME [KEY=VALUE]...: the OCI bundle /run/demo/NAME, with these annotations.
make_bundle() {
    mkdir -p "/run/demo/$1"
    jq -n --arg name "$1" --arg image $image '{
        ociVersion: "1.0.2", root: {path: $image},
        annotations: ($ARGS.positional | map(capture("(?<key>[^=]*)=(?<value>.*)")) | from_entries),
        process: {args: ["/init"], env: ["PATH=/usr/local/bin:/usr/bin", "NAME=\($name)"], cwd: "/"},
        mounts: [{destination: "/proc", type: "proc", source: "proc"},
                 {destination: "/dev", type: "tmpfs", source: "tmpfs"},
                 {destination: "/usr", source: "/usr", options: ["rbind"]}],
        linux: {cgroupsPath: "/demo/\($name)", namespaces: [{type: "pid"}, {type: "mount"}]}}' \
        --args "${@:2}" >"/run/demo/$1/config.json"
}
