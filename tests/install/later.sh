# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: later.sh SYSTEM FOLDER. Runs packages.sh with a system of the later Debian as its root.
set -euo pipefail
headers=$CONDROID_KERNEL/headers

mkdir -p "$1$CONDROID_ROOT"
for folder in /dev /proc /run /sys "$2" "/lib/modules/$(uname -r)" \
    "$headers"/usr/{src/linux-headers,lib/linux-kbuild}-*; do
    mkdir -p "$1${folder#"$headers"}"
    mount --rbind "$folder" "$1${folder#"$headers"}"
done
exec chroot "$1" bash "$2/tests/install/packages.sh" "$2" "/usr/src/linux-headers-$(uname -r)"
