# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Every method of every release. It runs under SELinux, so that callers have security contexts.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

modprobe binder_linux
run_cases protocol_cases
run_cases phone_cases
