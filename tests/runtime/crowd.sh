# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: crowd.sh TREE. Twenty Android containers at once, over crun, which is the cheapest.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# for_all COMMAND...: at once, with each container's name at the end.
for_all() {
    local name jobs=() job
    for name in crowd{1..20}; do
        "$@" "$name" &
        jobs+=($!)
    done
    for job in "${jobs[@]}"; do wait "$job" || fail "$*: status $?"; done
}

use_packages "$1"
install_programs
make_image
load_driver 40
ln -s "$(command -v crun)" /etc/condroid/runtime
start_host
bundle crowd '.process.args = ["sleep", "100000"] | del(.linux.cgroupsPath)'
for_all env -C /run/bundles cp -r crowd

step "twenty ids and forty devices"
for_all launch
expect "$(seq -s ' ' 20)" ids
expect 40 sh -c 'stat -c %r /run/condroid/loans/*/dev/* | sort -u | wc -l'
expect_status 1 "0 of the host's 40 are free" launch crowd

step "all are given back"
for_all condroid-runtime delete --force
eventually is_tidy
