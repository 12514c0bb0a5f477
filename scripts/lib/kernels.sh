# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Debian's stock kernels, unpacked into the cache for guests. None is installed on this machine.
# shellcheck source=cross.sh
source "$(dirname "${BASH_SOURCE[0]}")/cross.sh"
# shellcheck source=source_kernels.sh
source "$(dirname "${BASH_SOURCE[0]}")/source_kernels.sh"

# kernel_flavour SERIES: how the name of the series' image metapackage ends.
kernel_flavour() {
    case $1 in
    6.1 | newest) echo amd64 ;;
    6.12) echo 6.12-amd64 ;;
    newest-rt) echo rt-amd64 ;;
    6.1-arm64) echo arm64 ;;
    6.12-arm64) echo 6.12-arm64 ;;
    *) die "there is no stock kernel $1" \
        "choose 6.1, 6.12, newest, newest-rt, binderfs, rust, gki, 6.1-arm64 or 6.12-arm64" ;;
    esac
}

is_backport() { [[ $1 == newest* ]]; }
is_arm64() { [[ $1 == *-arm64 ]]; }

# stage_modules FOLDER RELEASE TARGET MODULE...: copies them and what they need to TARGET, under names
# that sort in the order in which they are loaded. One that the kernel has built in is left out.
stage_modules() {
    local module count=10
    mkdir -p "$3"
    while read -r module; do
        xz -dcf "$module" >"$3/$count.ko"
        count=$((count + 1))
    done < <(modprobe -d "$1" -S "$2" -a --show-depends "${@:4}" |
        awk '$1 == "insmod" && !seen[$2]++ { print $2 }')
}

# make_initramfs FOLDER RELEASE: busybox, and the modules that mount this machine's root.
make_initramfs() {
    local tree=$1/initramfs
    mkdir -p "$tree/bin"
    [[ $2 == *-arm64 ]] || cp /bin/busybox "$tree/bin/" # Those are bare, and bring their own.
    stage_modules "$1" "$2" "$tree/modules" virtio_pci virtio_console 9pnet_virtio 9p overlay
    (cd "$tree" && find . | cpio --quiet -o -H newc) >"$1/initramfs.cpio"
    rm -rf "$tree"
}

is_offered() { [[ $(apt-cache show --no-all-versions "$1" 2>/dev/null) == Package:* ]]; }

# image_package FLAVOUR: the current one. Debian signs an update days after it has dropped the
# headers of the kernel before, and meanwhile only the unsigned image has any.
image_package() {
    local signed release successor
    signed=$(dependencies_of "linux-image-$1" ^linux-image-)
    release=${signed#linux-image-}
    successor=$(apt-cache pkgnames linux-image- | sort -V |
        grep -x "linux-image-$(sed -E 's/[0-9]+/[0-9]\\+/3g' <<<"$release")-unsigned" |
        tail -n 1) || true
    if is_offered "linux-headers-$release"; then echo "$signed"; else echo "${successor:-$signed}"; fi
}

fetch_kernel() {
    local draft=$2.draft flavour package release parts
    [[ ! -d $2 ]] || return 0 # another script was first
    flavour=$(kernel_flavour "$1")
    if is_arm64 "$1"; then use_architecture arm64; fi
    if is_backport "$1"; then use_later_debian; fi
    package=$(image_package "$flavour")
    release=${package#linux-image-}
    release=${release%-unsigned}
    [[ $release == "${1%%[!0-9.]*}"* && -n $release ]] ||
        die "apt offers no Linux $1 as linux-image-$flavour" \
            "use Debian 12 with its security updates enabled"
    mapfile -t parts < <(dependencies_of "$package" '^linux-(base|binary|modules)-')
    echo "Unpacking $package into $2"
    new_tree "$draft"
    unpack_packages "$draft" "$package" "${parts[@]}"
    # Newer packages keep the image with the modules, and copy it to /boot when they are installed.
    [[ -e $draft/boot/vmlinuz-$release ]] ||
        install -D "$draft/lib/modules/$release/vmlinuz" "$draft/boot/vmlinuz-$release"
    depmod -b "$draft" "$release"
    make_initramfs "$draft" "$release"
    echo "$release" >"$draft/release"
    mv "$draft" "$2"
}

# need_kernel SERIES: sets $kernel_dir and $kernel_release, and fetches the kernel if need be.
need_kernel() {
    kernel_dir=${cache:?}/linux-$1
    if is_built_from_source "$1"; then
        need_built_kernel "$1" "$kernel_dir"
    else
        kernel_flavour "$1" >/dev/null
        [[ -d $kernel_dir ]] || with_apt fetch_kernel "$1" "$kernel_dir"
    fi
    kernel_release=$(<"$kernel_dir/release")
    export kernel_dir kernel_release
}

fetch_shell() {
    [[ ! -d $2 ]] || return 0
    use_architecture "$1"
    new_tree "$2.draft"
    unpack_packages "$2.draft" bash-static busybox-static
    mv "$2.draft" "$2"
}

# make_bare_root ARCH FOLDER SERIES: static shells, the binder driver, the guest tests and the build's
# programs.
make_bare_root() {
    local shell=${cache:?}/shell-$1 modules=$2/lib/modules/$kernel_release part
    [[ -d $shell ]] || with_apt fetch_shell "$1" "$shell"
    install -D "$shell/bin/busybox" "$2/bin/busybox"
    install "$shell/bin/bash-static" "$2/bin/bash"
    mkdir -p "$modules" "$2$PWD"
    if ! is_built_from_source "$3"; then
        xz -dcf "$(modinfo -b "$kernel_dir" -k "$kernel_release" -n binder_linux)" \
            >"$modules/binder_linux.ko"
        echo binder_linux.ko: >"$modules/modules.dep"
    fi
    for part in "${root:?}/tests/guest" "${build:?}"/{bin,tests/bin,kmod/*/*.ko}; do
        [[ ! -e $part ]] || cp -rL --parents --no-preserve=ownership "$part" "$2"
    done
}

# A backport's headers come with the compiler and the tools of their own Debian release.
fetch_headers() {
    local draft=$2.draft package=linux-headers-$kernel_release parts
    [[ ! -d $2 ]] || return 0
    if is_backport "$1"; then
        use_later_debian
        mapfile -t parts < <(with_dependencies "$package" bash binutils coreutils dash \
            diffutils findutils grep make mawk python3-minimal sed |
            grep -vE '^linux-(binary|image|modules)-')
    else
        if is_arm64 "$1"; then use_architecture arm64; fi
        mapfile -t parts < <(dependencies_of "$package" '^linux-(headers|kbuild)-')
    fi
    ((${#parts[@]} > 0)) || die "apt no longer offers $package" \
        "remove $kernel_dir, so that the current kernel is fetched"
    echo "Unpacking $package into $2"
    new_tree "$draft"
    unpack_packages "$draft" "$package" "${parts[@]}"
    if is_arm64 "$1"; then
        unset APT_CONFIG # kbuild's tools run on this machine.
        unpack_packages "$draft" "$(printf '%s\n' "${parts[@]}" | grep ^linux-kbuild-)"
    fi
    if is_backport "$1"; then
        ln -s mawk "$draft/usr/bin/awk"
        mkdir -p "$draft"/{dev,mnt,proc,tmp}
    else
        # The makefile names the common headers by the path at which they would be installed.
        sed -i "s| /usr/src/| $2/usr/src/|" "$draft/usr/src/$package/Makefile"
    fi
    mv "$draft" "$2"
}

# need_headers SERIES: like need_kernel, and fetches what make_module needs.
need_headers() {
    need_kernel "$1"
    [[ -d $kernel_dir/headers ]] || with_apt fetch_headers "$1" "$kernel_dir/headers"
}

# make_module SERIES FOLDER [MAKE ARGUMENT]...: runs make in FOLDER, with KDIR set for that kernel.
make_module() {
    local tree=$kernel_dir/headers headers=/usr/src/linux-headers-$kernel_release
    if is_backport "$1"; then
        make_in_tree "$tree" "$2" KDIR="$headers" "${@:3}"
    elif is_arm64 "$1"; then
        need_toolchain arm64
        PATH=$toolchain/usr/bin:$PATH make -C "$2" KDIR="$tree$headers" ARCH=arm64 \
            CROSS_COMPILE=aarch64-linux-gnu- "${@:3}"
    else
        make -C "$2" KDIR="$tree$headers" "${@:3}"
    fi
}
