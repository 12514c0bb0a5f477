# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # the container expands its own variables
# Starts many Android containers at once: 100 with binderfs, and else the 24 that the package's spare
# devices are for. They run over crun, which is the cheapest.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# for_all COMMAND...: runs it for all containers at once, with a container's name at its end.
for_all() {
    local number jobs=() job
    for ((number = 1; number <= count; number++)); do
        "$@" "crowd$number" &
        jobs+=($!)
    done
    for job in "${jobs[@]}"; do wait "$job" || fail "$*: status $?"; done
}
all_have_reported() { [[ $(find $data -type f | wc -l) == "$count" ]]; }

if has_binderfs; then count=100; else count=24; fi
install_programs
make_image
load_driver $((2 * count))
ln -s "$(command -v crun)" /etc/condroid/runtime
start_host
as_an_app='exec 3<>/dev/binder 4<>/dev/hwbinder 5<>/dev/vndbinder; mktemp -p /data; exec sleep 100000'
bundle crowd 'del(.linux.cgroupsPath) | .process.user = {uid: 10057, gid: 10057} |
    del(.process.capabilities) | .process.args = ["sh", "-c", "'"$as_an_app"'"]'
for_all env -C /run/bundles cp -r crowd

step "$count ids, and two private devices for each that its apps can open"
for_all launch
expect "$(seq -s ' ' "$count")" ids
expect $((2 * count)) bash -c 'stat -c %r /run/condroid/loans/*/dev/{hw,vnd}binder | sort -u | wc -l'
eventually all_have_reported
has_binderfs || expect_status 1 "0 of the host's 48 are free" launch crowd

step "all are given back"
for_all condroid-runtime delete --force
eventually is_tidy
