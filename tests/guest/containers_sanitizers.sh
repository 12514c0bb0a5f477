# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The cases of `manager --containers`, under AddressSanitizer with UBSan and under ThreadSanitizer.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
modprobe fuse
chmod 666 /dev/binder

# The managers are child processes, so a report has to be looked for. None of them ever exits in
# order, which leaves nothing for LeakSanitizer to check.
export CONDROID_MANAGER=containers ASAN_OPTIONS=log_path=$work/report:detect_leaks=0
export UBSAN_OPTIONS=log_path=$work/report TSAN_OPTIONS=log_path=$work/report
step "AddressSanitizer"
run_cases containers_cases_asan
step "ThreadSanitizer"
# It gives each process a second thread, with which no process can enter a user namespace.
expect_match 'Status: SUCCESS' containers_cases_tsan --test-case-exclude='who may add*'
expect '' find "$work" -name 'report.*' -exec cat {} +
