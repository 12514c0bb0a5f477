# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: bash tests/install/conffile.sh
# dpkg keeps an existing configuration, and asks nothing. The packages here have only the real
# package's scripts and its conffile, and are installed into a temporary root.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
PATH=$PATH:/usr/sbin:/sbin
system=$work/system
config=$system/etc/condroid/condroid.toml

fail() {
    cat "$work/log"
    echo "FAIL: line ${BASH_LINENO[-2]}: $1"
    exit 1
} >&2

# package VERSION [NAME]: version 1 has no conffile, and 4 cannot be unpacked over the package `other`.
package() {
    local tree=$work/$1 script
    mkdir -p "$tree/DEBIAN"
    chmod 755 "$tree/DEBIAN"
    printf '%s\n' "Package: ${2:-condroid-bpf}" "Version: $1" 'Architecture: all' 'Maintainer: none' \
        'Description: test' >"$tree/DEBIAN/control"
    [[ $1 != [04] ]] || touch "$tree/contested"
    if (($1 > 1)); then
        install -D -m 644 "$root/dist/condroid.toml" "$tree/etc/condroid/condroid.toml"
        echo /etc/condroid/condroid.toml >"$tree/DEBIAN/conffiles"
        for script in preinst postinst prerm postrm; do
            install "$root/debian/condroid-bpf.$script" "$tree/DEBIAN/$script"
        done
    fi
    dpkg-deb --root-owner-group -Znone --build "$tree" "$work/$1.deb" >/dev/null
}

# A question makes it fail. If the machine's dpkg.cfg answers it, a second file is left instead.
run_dpkg() {
    dpkg --root "$system" --log /dev/null --force-not-root,script-chrootless,unsafe-io "$@" \
        </dev/null >"$work/log" 2>&1
}
install_version() { run_dpkg --install "$work/$1.deb" || fail "version $1 was not installed"; }

# new_system [CONFIGURATION]
new_system() {
    rm -rf "$system"
    mkdir -p "$system"/{etc/condroid,var/lib/dpkg}
    (($# == 0)) || echo "$1" >"$config"
}

expect_only() {
    [[ $(<"$config") == "$1" ]] || fail "the configuration is '$(<"$config")'"
    [[ $(ls "${config%/*}") == condroid.toml ]] || fail "there are other files: $(ls "${config%/*}")"
}

package 0 other
for version in 1 2 3 4; do package $version; done

echo "a new host gets the default, and an edit outlives an upgrade"
new_system
install_version 2
expect_only "$(<"$root/dist/condroid.toml")"
echo edited >"$config"
install_version 3
expect_only edited

echo "a file from before the first installation is kept"
new_system mine
install_version 2
expect_only mine
install_version 3
expect_only mine

echo "so is a link, on an upgrade from a version without the conffile"
new_system
install_version 1
echo linked >"$work/elsewhere"
ln -s "$work/elsewhere" "$config"
install_version 2
expect_only linked
[[ -L $config ]] || fail "the link has become a file"

echo "so is a file whose package fails to unpack, or is unpacked twice"
new_system mine
install_version 0
install_version 1
! run_dpkg --install "$work/4.deb" || fail "version 4 was installed"
expect_only mine
run_dpkg --unpack "$work/2.deb" || fail "version 2 was not unpacked"
install_version 3
expect_only mine

echo "a purge removes it"
run_dpkg --purge condroid-bpf || fail "the package was not purged"
[[ ! -e ${config%/*} ]] || fail "the folder is still there"
