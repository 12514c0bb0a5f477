# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Packages that are unpacked, not installed: those of this machine's Debian, or of a later one.

# The Debian release whose backports have the newest kernel.
later_debian=trixie

# use_later_debian: for the rest of this subshell, apt sees that release and its backports on this
# machine's mirror, and takes nothing to be installed. The machine's own lists are left alone.
use_later_debian() {
    local state=${cache:?}/apt-$later_debian mirror suite
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | head -n 1)
    [[ -n $mirror ]] || die "apt has no Debian mirror" "add one to /etc/apt/sources.list"
    mkdir -p "$state"/{lists,archives}/partial
    for suite in "$later_debian" "$later_debian-backports"; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    done >"$state/sources.list"
    cat >"$state/apt.conf" <<EOC
Dir::Etc::SourceList "$state/sources.list";
Dir::Etc::SourceParts "-";
Dir::State::Lists "$state/lists";
Dir::State::Status "/dev/null";
Dir::Cache "$state";
APT::Default-Release "$later_debian-backports";
APT::Sandbox::User "$(id -un)";
EOC
    export APT_CONFIG=$state/apt.conf
    apt-get update -qq
}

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
