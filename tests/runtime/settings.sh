# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: settings.sh TREE. doctor reads the settings of Debian's engines as they do. The cases
# that need no guest are in engines_test.cpp.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

finding() {
    { condroid-bpf doctor --json || true; } | jq --arg check "$1" '.checks[] | select(.check == $check)'
}

# expect_agreement: Podman has the runtime if and only if doctor says so.
expect_agreement() {
    local level=ok
    podman --runtime condroid ps >/dev/null 2>&1 || level=warning
    expect_json ".level == \"$level\"" finding podman
}

use_packages "$1"
install_programs
rm /usr/sbin/dockerd

step "a running containerd names its own file"
printf 'version = 2\ndisabled_plugins = ["io.containerd.grpc.v1.cri"]\n' >"$work/other.toml"
expect_json '.level == "warning"' finding containerd
containerd --config "$work/other.toml" >/dev/null 2>&1 &
daemon=$!
eventually grep -qx containerd /proc/$daemon/comm
expect_json '.message | test("CRI plugin is disabled")' finding containerd
stop $daemon
rm /usr/bin/containerd

step "Podman"
configure_podman
folder=/etc/containers/containers.conf.d
expect_json '.level == "ok"' finding podman
expect_agreement
printf '[Engine.Runtimes]\r\ncondroid = ["/gone"]\r\n' >$folder/60.conf
expect_agreement
mv $folder/60.conf $folder/60.conf.old
ln -s /gone $folder/70.conf
expect_agreement
rm $folder/{50-condroid,70}.conf
mkdir -p /root/.config/containers
installed podman.conf >/root/.config/containers/containers.conf
HOME=/root expect_agreement
rm /root/.config/containers/containers.conf
expect_json '.fix | startswith("write this to '$folder'/50-condroid.conf:")' finding podman
lines=$(advice_for podman)
echo "$lines" >$folder/50-condroid.conf
expect_match CONTAINER podman --runtime condroid ps
expect_agreement
