# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# OCI images, built with tar and jq.

# add_blob LAYOUT MEDIA_TYPE FILE: moves the file into the layout, and prints its descriptor.
add_blob() {
    local digest
    digest=$(sha256sum <"$3" | cut -d ' ' -f 1)
    jq -nc --arg type "application/vnd.oci.image.$2" --arg digest "sha256:$digest" \
        --argjson size "$(stat -c %s "$3")" '{mediaType: $type, $digest, $size}'
    mv "$3" "$1/blobs/sha256/$digest"
}

# write_image ARCHIVE NAME:TAG CONFIG FOLDER...: an OCI archive with a layer for each folder. CONFIG is
# the JSON of the image's Env, Cmd and so on. The same files always give the same archive.
write_image() {
    local layout folder layers=() diff_ids=() config manifest
    local pack=(tar --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner)
    layout=$(mktemp -d)
    mkdir -p "$layout/blobs/sha256"
    for folder in "${@:4}"; do
        "${pack[@]}" -C "$folder" -cf "$layout/layer" .
        diff_ids+=("sha256:$(sha256sum <"$layout/layer" | cut -d ' ' -f 1)")
        gzip --fast --no-name "$layout/layer"
        layers+=("$(add_blob "$layout" layer.v1.tar+gzip "$layout/layer.gz")")
    done
    jq -nc --arg architecture "$(dpkg --print-architecture)" --argjson config "$3" \
        '{$architecture, os: "linux", $config, rootfs: {type: "layers", diff_ids: $ARGS.positional}}' \
        --args "${diff_ids[@]}" >"$layout/config"
    config=$(add_blob "$layout" config.v1+json "$layout/config")
    jq -nc --argjson config "$config" '{schemaVersion: 2, $config, layers: $ARGS.positional,
        mediaType: "application/vnd.oci.image.manifest.v1+json"}' --jsonargs "${layers[@]}" >"$layout/manifest"
    manifest=$(add_blob "$layout" manifest.v1+json "$layout/manifest")
    jq -c --arg name "$2" --arg tag "${2##*:}" '{schemaVersion: 2, manifests: [. + {annotations:
        {"io.containerd.image.name": $name, "org.opencontainers.image.ref.name": $tag}}]}' \
        <<<"$manifest" >"$layout/index.json"
    echo '{"imageLayoutVersion": "1.0.0"}' >"$layout/oci-layout"
    "${pack[@]}" -C "$layout" -cf "$1" oci-layout index.json blobs
    rm -rf "$layout"
}

# libraries_of PROGRAM...: the paths of their shared libraries, and of their loader.
libraries_of() { ldd "$@" | grep -oP '^\t(\S+ => )?\K/\S+' | sort -u; }

node_programs=(condroid-bpf condroid-node condroid-runtime condroid-source)
node_prefix=/opt/condroid

# stage_node_image FOLDER: the root of the chart's image, from the programs in $build.
#
# They must run on a node of any distribution, so they bring their own loader and libraries. Those are
# in a folder that is named for their content, so an upgrade changes none under a running program.
stage_node_image() {
    local top=$1$node_prefix programs libraries folder program loader library package copyright unit
    programs=("${node_programs[@]/#/${build:?}/bin/}")
    mapfile -t libraries < <(libraries_of "${programs[@]}")
    folder=$node_prefix/lib/$(cat "${libraries[@]}" | sha256sum | cut -c 1-16)
    install -D -t "$1$folder" "${libraries[@]}"
    install -D -s -t "$top/bin" "${programs[@]}"
    for program in "$top"/bin/*; do
        loader=$(patchelf --print-interpreter "$program")
        patchelf --set-interpreter "$folder/${loader##*/}" "$program"
        patchelf --force-rpath --set-rpath "$folder" "$program"
    done

    mkdir "$top/units"
    for unit in condroid-bpf condroid-manager; do
        sed "s|@program@|$node_prefix/bin/condroid-bpf|g" "${root:?}/dist/$unit.service.in" \
            >"$top/units/$unit.service"
    done

    install -D -m 644 "$root/debian/copyright" "$1/usr/share/doc/condroid-bpf/copyright"
    # dpkg knows a file of a merged /usr by either of its two paths.
    for library in "${libraries[@]}"; do
        library=$(realpath "$library")
        package=$(dpkg-query -S "$library" 2>/dev/null || dpkg-query -S "${library#/usr}")
        copyright=/usr/share/doc/${package%%:*}/copyright
        install -D -m 644 "$copyright" "$1$copyright"
    done
    cp -rL /usr/share/common-licenses "$1/usr/share"
    chmod -R a+rX "$1"
}

# write_node_image ARCHIVE TAG FOLDER...
write_node_image() {
    write_image "$1" "localhost/condroid-bpf:$2" "{\"Cmd\": [\"condroid-node\"],
        \"Env\": [\"PATH=$node_prefix/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin\"]}" "${@:3}"
}
