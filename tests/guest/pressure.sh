# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# From Linux 7.0 a tracepoint's program is skipped while it is preempted, so requests pass unrenamed.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"

modprobe binder_linux
step "the hooks are refused"
expect_fault platform 'skips'
step "because they fail open"
expect_status 1 'containers: [1-9][0-9]* wrong' pressure_traffic 40
echo "$output"
dmesg --clear # of the frees that a skipped hook did not translate
