# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Debian's stock kernels, unpacked into the cache for guests. None is installed on this machine.

# kernel_flavour SERIES: how the names of the series' image and header metapackages end.
kernel_flavour() {
    case $1 in
    6.1) echo amd64 ;;
    6.12) echo 6.12-amd64 ;;
    *) die "there is no stock kernel $1" "choose 6.1 or 6.12" ;;
    esac
}

# unpack_packages FOLDER PACKAGE...
unpack_packages() {
    local downloads archive
    downloads=$(mktemp -d)
    chmod 777 "$downloads" # apt downloads as an unprivileged user
    (cd "$downloads" && apt-get download -qq "${@:2}")
    for archive in "$downloads"/*.deb; do
        dpkg-deb --fsys-tarfile "$archive" | tar -x --keep-directory-symlink -C "$1"
    done
    rm -rf "$downloads"
}

# make_initramfs FOLDER RELEASE: busybox, and the modules that mount this machine's root.
make_initramfs() {
    local tree=$1/initramfs module count=10
    mkdir -p "$tree"/{bin,modules}
    cp /bin/busybox "$tree/bin/"
    while read -r module; do
        xz -dcf "$module" >"$tree/modules/$count.ko"
        count=$((count + 1))
    done < <(modprobe -d "$1" -S "$2" -a --show-depends virtio_pci virtio_console 9pnet_virtio \
        9p overlay | awk '$1 == "insmod" && !seen[$2]++ { print $2 }')
    (cd "$tree" && find . | cpio --quiet -o -H newc) >"$1/initramfs.cpio"
    rm -rf "$tree"
}

fetch_kernel() {
    local draft=$2.draft flavour package release
    [[ ! -d $2 ]] || return 0 # another script was first
    flavour=$(kernel_flavour "$1")
    package=$(apt-cache depends "linux-image-$flavour" |
        awk '$1 == "Depends:" && !found++ { print $2 }')
    release=${package#linux-image-}
    [[ $release == "$1".* ]] || die "apt offers no Linux $1 as linux-image-$flavour" \
        "use Debian 12 with its security updates enabled"
    echo "Unpacking $package into $2"
    rm -rf "$draft"
    mkdir -p "$draft/usr/lib"
    ln -s usr/lib "$draft/lib"
    unpack_packages "$draft" "$package"
    depmod -b "$draft" "$release"
    make_initramfs "$draft" "$release"
    echo "$release" >"$draft/release"
    mv "$draft" "$2"
}

# need_kernel SERIES: sets $kernel_dir and $kernel_release, and fetches the kernel if need be.
need_kernel() {
    kernel_flavour "$1" >/dev/null
    kernel_dir=${cache:?}/linux-$1
    [[ -d $kernel_dir ]] || with_apt fetch_kernel "$1" "$kernel_dir"
    kernel_release=$(<"$kernel_dir/release")
    export kernel_dir kernel_release
}

fetch_headers() {
    local draft=$1.draft package=linux-headers-$kernel_release parts
    [[ ! -d $1 ]] || return 0
    mapfile -t parts < <(apt-cache depends "$package" 2>/dev/null |
        awk '$1 == "Depends:" && $2 ~ /^linux-(headers|kbuild)-/ { print $2 }')
    ((${#parts[@]} > 0)) || die "apt no longer offers $package" \
        "remove $kernel_dir, so that the current kernel is fetched"
    echo "Unpacking $package into $1"
    rm -rf "$draft"
    mkdir -p "$draft/usr/lib"
    ln -s usr/lib "$draft/lib"
    unpack_packages "$draft" "$package" "${parts[@]}"
    # The makefile names the common headers by the path at which they would be installed.
    sed -i "s| /usr/src/| $1/usr/src/|" "$draft/usr/src/$package/Makefile"
    mv "$draft" "$1"
}

# need_headers SERIES: like need_kernel, and sets $kernel_headers to the folder for `make -C`.
need_headers() {
    need_kernel "$1"
    [[ -d $kernel_dir/headers ]] || with_apt fetch_headers "$kernel_dir/headers"
    export kernel_headers=$kernel_dir/headers/usr/src/linux-headers-$kernel_release
}
