# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: packages.sh FOLDER KERNEL_HEADERS, where FOLDER holds packages/ and consumers/
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

has_mode() { [[ $(stat -c %a "$2") == "$1" ]]; }
is_stacked() { condroid-bpf stack --json | grep -q personal; }

hide_checkout
step "dpkg installs the packages, and DKMS builds the module"
ln -sfn "$2" "/lib/modules/$(uname -r)/build"
# Under emulation it would take minutes to index every man page and every other module.
rm -f /var/lib/man-db/auto-update
mkdir "$work/modules"
cp "$(modinfo -n binder_linux)" "$work/modules"
mount --bind "$work/modules" "/lib/modules/$(uname -r)/kernel"
export DEBIAN_FRONTEND=noninteractive
mkdir -p /etc/condroid
echo 'version = 1 # mine' >/etc/condroid/condroid.toml
find "$1/packages" -name '*.deb' ! -name '*-dbgsym_*' -exec dpkg --install {} +
expect_match 'condroid-container/.*installed' dkms status -k "$(uname -r)"
expect 'version = 1 # mine' cat /etc/condroid/condroid.toml
expect_match $'Conffiles:\n.* /etc/condroid/condroid.toml [0-9a-f]{32}' dpkg --status condroid-bpf
/lib/systemd/systemd-udevd --daemon

check_installation /usr

step "the engines' drop-in folders have the runtime, and the driver has its spare nodes"
expect_match /usr/bin/condroid-runtime cat /etc/containers/containers.conf.d/50-condroid.conf
expect_match /usr/bin/condroid-runtime cat /etc/crio/crio.conf.d/50-condroid.conf
expect 48 sh -c 'ls /dev/binder-spare* | wc -l'

step "udev opens binder to apps, and tells a late module about the containers"
eventually has_mode 666 /dev/binder
xargs modprobe < <(grep -v '^#' /usr/lib/modules-load.d/condroid-container.conf)
eventually is_stacked
condroid-bpf switch personal

step "C++ and Java programs use the installed libraries"
expect 1 "$1/consumers/front"
expect 1 "$1/consumers/front-pkg-config"
echo 'class Front { public static void main(String[] arguments) {
    System.out.println(android.util.Container.getFrontContainer()); } }' >"$work/Front.java"
expect 1 java -XX:TieredStopAtLevel=1 -cp /usr/share/java/container.jar "$work/Front.java"

step "a host without a configuration gets the default one"
rm /etc/condroid/condroid.toml
dpkg --force-confmiss --install "$1"/packages/condroid-bpf_*.deb
expect_json '.applied == false' condroid-bpf apply --dry-run --force --json

step "purging removes the files, and leaves running containers apart"
dpkg --purge condroid-bpf condroid-container-dkms libcontainer{1,-dev,-jni,-java}
expect '' dkms status
expect '' find /usr/{bin,src} /lib/{systemd,udev} /etc -maxdepth 3 -name '*condroid*'
expect '' test -e /sys/fs/bpf/condroid/links/receive
