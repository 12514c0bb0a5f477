# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A device that is removed and made again.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

modprobe binder_linux devices=binder,vndbinder,spare
start condroid-bpf manager
manager=$started
expect_match attached condroid-bpf load
inside 1 true

# Debian's kernels have no binderfs. Moving another device's node to the path has the same effect.
step "the device is replaced while its manager lives"
mv /dev/binder /dev/old
mv /dev/vndbinder /dev/binder
expect_json '(.devices[0] | .state == "replaced" and (.attached | not)) and (.gaps | length == 1)' \
    condroid-bpf status --json
expect_status 1 'error +interceptor +/dev/binder is another device' condroid-bpf doctor
start condroid-bpf manager
second=$started
expect_match "attached to process $second" condroid-bpf load
serve 1 phone one
expect one service call phone.c1
stop "$started"
serve 1 phone one --device /dev/old
expect one service call phone.c1 --device /dev/old
stop "$started" "$manager" "$second"

step "the daemon follows a device that is removed and made again"
condroid-bpf daemon &
daemon=$!
mv /dev/spare /dev/binder
eventually has_state refusing
start condroid-bpf manager
eventually has_state attached
start condroid-bpf service echo phone host
expect_own_names
stop "$daemon"
