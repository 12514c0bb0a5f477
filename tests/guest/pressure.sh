# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The boundary under load, where the kernel skips every program that it may.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
step "lookups, then restarts of the manager"
expect_match 'containers: 0 wrong of [1-9][0-9]{2,}; host: 0 wrong of [1-9].*restarts: 0 wrong of [1-9]' \
    pressure_traffic 40
echo "$output"

step "the tracer counts its skipped runs"
eventually has_no_manager
condroid-bpf trace --calls --name nothing 2>"$work/trace" &
tracer=$!
eventually grep -q watching "$work/trace"
expect_match 'containers: 0 wrong of [1-9][0-9]*; host: 0 wrong of [1-9]' pressure_traffic 5 0
skipped=$(bpftool -j prog | jq 'map(select(.name // "" | startswith("trace_")).recursion_misses) | add // 0')
kill -INT "$tracer"
wait "$tracer"
expect_match '([0-9]+) lost$' cat "$work/trace"
((BASH_REMATCH[1] >= skipped)) || fail "$skipped runs were skipped: $output"
echo "$skipped runs were skipped"
