# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Packages that are unpacked, not installed: those of this machine's Debian, or of a later one.

# The Debian release whose backports have the newest kernel.
later_debian=trixie

debian_mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | awk 'NR == 1' | grep . ||
        die "apt has no Debian mirror" "add one to /etc/apt/sources.list"
}

# use_suites SUITE...: for the rest of this subshell, apt sees those on this machine's mirror, prefers
# the last, and takes nothing to be installed. The machine's own lists are left alone.
use_suites() {
    local state=${cache:?}/apt-$1 mirror suite
    mirror=$(debian_mirror)
    mkdir -p "$state"/{lists,archives}/partial
    for suite; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    done >"$state/sources.list"
    cat >"$state/apt.conf" <<EOC
Dir::Etc::SourceList "$state/sources.list";
Dir::Etc::SourceParts "-";
Dir::State::Lists "$state/lists";
Dir::State::Status "/dev/null";
Dir::Cache "$state";
APT::Default-Release "${*: -1}";
APT::Sandbox::User "$(id -un)";
EOC
    export APT_CONFIG=$state/apt.conf
    apt-get update -qq
}

use_later_debian() { use_suites "$later_debian" "$later_debian-backports"; }

# dependencies_of PACKAGE REGEX: its direct dependencies whose names match.
dependencies_of() {
    apt-cache depends "$1" 2>/dev/null | awk -v wanted="$2" '$1 == "Depends:" && $2 ~ wanted { print $2 }'
}

# with_dependencies PACKAGE...: all that apt would install for them.
with_dependencies() {
    apt-get install --simulate --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }'
}

# new_tree FOLDER: an empty root with a merged /usr.
new_tree() {
    local folder
    rm -rf "$1"
    for folder in bin lib lib64; do
        mkdir -p "$1/usr/$folder"
        ln -s "usr/$folder" "$1/$folder"
    done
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

# make_in_tree TREE FOLDER [MAKE ARGUMENT]...: runs make in FOLDER with the programs of an unpacked
# tree. A user namespace lets anyone change the root.
make_in_tree() {
    # shellcheck disable=SC2016
    unshare --map-root-user --mount sh -ec '
        for folder in dev proc; do mount --rbind "/$folder" "$0/$folder"; done
        mount --bind "$1" "$0/mnt"
        shift
        exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin KBUILD_BUILD_USER=root make -C /mnt "$@"' "$@"
}

# listed_in GROUP: the packages of scripts/packages/GROUP.
listed_in() { sed '/^#/d; /^$/d' "${root:?}/scripts/packages/$1"; }

fetch_tree() {
    local wanted parts extra=("${@:4}")
    [[ ! -d $1 ]] || return 0 # another script was first
    case $2 in
    12) ;;
    13) use_later_debian ;;
    *) die "there are no packages of Debian $2" "choose 12 or 13" ;;
    esac
    mapfile -t wanted < <(listed_in "$3")
    mapfile -t parts < <(with_dependencies -o Dir::State::Status=/dev/null "${wanted[@]}")
    ((${#parts[@]} > 0)) || die "apt cannot install scripts/packages/$3" "see its message above"
    echo "Unpacking Debian $2's $3 into $1"
    new_tree "$1.draft"
    mkdir "$1.draft/usr/sbin"
    ln -s usr/sbin "$1.draft/sbin"
    unpack_packages "$1.draft" "${parts[@]}" "${extra[@]}"
    mv "$1.draft" "$1"
}

# need_tree RELEASE GROUP [PACKAGE]...: sets $tree to a folder with that Debian's packages of the
# group and all that they need, and with each PACKAGE alone.
need_tree() {
    tree=${cache:?}/debian-$1-$2
    [[ -d $tree ]] || with_apt fetch_tree "$tree" "$@"
}

# need_engines RELEASE: from Debian 13 on, Docker's client is a package of its own.
need_engines() {
    if [[ $1 == 12 ]]; then need_tree 12 engines; else need_tree "$1" engines docker-cli; fi
}

# make_system FOLDER RELEASE PACKAGE...: installs a minimal Debian 12 or 13 there, for a chroot.
# Debian 12 gets this machine's sources, since the kernel 6.12 is among its security updates.
make_system() {
    local suite=bookworm sources
    if [[ $2 == 12 ]]; then
        # shellcheck disable=SC2016
        mapfile -t sources < <(apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
            'Origin: Debian' 'Created-By: Packages' | grep " $suite\(-updates\|-security\)\? " | sort -u)
    else
        suite=$later_debian sources=("$(debian_mirror)")
    fi
    as_root rm -rf --one-file-system "$1.draft"
    as_root mmdebstrap --variant=apt --include="$(xargs <<<"${*:3}")" \
        --aptopt="$(apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date)" \
        "$suite" "$1.draft" "${sources[@]}"
    as_root mv "$1.draft" "$1"
}
