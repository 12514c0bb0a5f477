# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Guest kernels that Debian does not ship, built from its newest linux-source package. Their binder
# driver is built in and has only binderfs: `binderfs` has the C driver, and `rust` the Rust one.
# `gki` has the C driver, and the options of Android's generic kernel.

is_built_from_source() { [[ $1 == binderfs || $1 == rust || $1 == gki ]]; }

# kernel_options SERIES: what that kernel adds to `make tinyconfig`.
kernel_options() {
    local common=${root:?}/scripts/lib/kernel.config phone=$root/scripts/lib/gki.config
    if [[ $1 == gki ]]; then
        grep -vwFf <(grep -o 'CONFIG_[A-Z0-9_]*' "$phone") "$common"
        cat "$phone"
    else
        cat "$common"
    fi
    if [[ $1 == rust ]]; then
        echo CONFIG_ANDROID_BINDER_IPC_RUST=y
    else
        printf 'CONFIG_%s=y\n' ANDROID_BINDER_IPC ANDROID_BINDERFS
    fi
}

# fetch_kernel_source FOLDER: unpacks the later Debian's compilers, and the source in /usr/src/linux.
fetch_kernel_source() {
    local draft=$1.draft tools parts package
    [[ ! -d $1 ]] || return 0 # another script was first
    use_later_debian
    package=$(dependencies_of linux-source '^linux-source-')
    mapfile -t tools < <(listed_in kernel)
    mapfile -t parts < <(with_dependencies -o "APT::Default-Release=${later_debian:?}" "${tools[@]}")
    [[ -n $package && ${#parts[@]} != 0 ]] ||
        die "apt cannot install linux-source and scripts/packages/kernel" "see its message above"
    echo "Unpacking $package and its compilers into $1"
    new_tree "$draft"
    unpack_packages "$draft" "$package" "${parts[@]/%//$later_debian}"
    ln -s mawk "$draft/usr/bin/awk"
    mkdir -p "$draft"/{dev,mnt,proc,tmp,usr/src/linux}
    tar -xf "$draft/usr/src/$package.tar.xz" -C "$draft/usr/src/linux" --strip-components=1 \
        --no-same-owner
    mv "$draft" "$1"
}

# configure_kernel TREE OPTIONS: Kconfig drops an option in silence if a dependency is not met, and
# sets one in silence if another selects it.
configure_kernel() {
    local source=$1/usr/src/linux dropped selected
    make_in_tree "$1" "$source" -s tinyconfig >/dev/null
    echo "$2" >>"$source/.config"
    make_in_tree "$1" "$source" -s olddefconfig 2>&1 | { grep -v 'override:' || true; }
    dropped=$(grep '^CONFIG_' <<<"$2" | grep -vxFf "$source/.config" | xargs) || true
    selected=$(sed -n 's/^# \(CONFIG_.*\) is not set$/\1=y/p' <<<"$2" | grep -xFf - "$source/.config" |
        xargs) || true
    [[ -z $dropped$selected ]] ||
        die "this kernel's configuration lacks '$dropped', and has '$selected'" \
            "correct scripts/lib/kernel.config or scripts/lib/gki.config"
}

# is_up_to_date SERIES FOLDER: whether FOLDER has that kernel, built with the present options.
is_up_to_date() { [[ -e $2/options && $(<"$2/options") == "$(kernel_options "$1")" ]]; }

# build_kernel SERIES FOLDER
build_kernel() {
    local tree=${cache:?}/linux-source draft=$2.draft options release
    local source=$tree/usr/src/linux
    options=$(kernel_options "$1")
    ! is_up_to_date "$@" || return 0 # another script was first
    [[ -d $tree ]] || with_apt fetch_kernel_source "$tree"

    echo "Building the kernel $1 in $source. The first one takes over 30 minutes of processor time."
    configure_kernel "$tree" "$options"
    make_in_tree "$tree" "$source" -s -j "$(nproc)" bzImage
    release=$(<"$source/include/config/kernel.release")
    new_tree "$draft"
    install -D -m 644 "$source/arch/x86/boot/bzImage" "$draft/boot/vmlinuz-$release"
    install -m 644 "$source/.config" "$draft/boot/config-$release"
    install -D -m 644 -t "$draft/lib/modules/$release" "$source"/modules.builtin{,.modinfo}
    touch "$draft/lib/modules/$release/modules.order"
    depmod -b "$draft" "$release"
    make_initramfs "$draft" "$release"
    echo "$release" >"$draft/release"
    echo "$options" >"$draft/options"
    rm -rf "$2"
    mv "$draft" "$2"
}

# need_built_kernel SERIES FOLDER: one at a time, since all are built in one tree.
need_built_kernel() {
    ! is_up_to_date "$@" || return 0
    mkdir -p "$cache"
    (
        flock 8
        build_kernel "$@"
    ) >&2 8>"$cache/linux-source.lock"
}
