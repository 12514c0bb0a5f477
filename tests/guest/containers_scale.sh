# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The commands that list names, and a replacement, with 1,000 containers of 300 names each.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
step "300,000 names"
CONDROID_MANAGER=containers start containers_scale_traffic 1000 300

step "services"
expect '' sh -c "condroid-bpf services --json >$work/services"
expect_json '.services | length == 300001 and
    (.[] | select(.name == "service299.c1000") | .visible_to == [1000])' cat "$work/services"

step "trace --calls"
condroid-bpf trace --calls --container 1 --json >"$work/trace" 2>"$work/trace.err" &
tracer=$!
until grep -q watching "$work/trace.err"; do
    kill -0 "$tracer" || fail "$(cat "$work/trace.err")"
    sleep 1
done
eventually grep -q '"service0' "$work/trace"
stop "$tracer"

step "a replacement"
start condroid-bpf manager --containers --replace
expect_match 'took over 300001 names' cat "$work/stderr"
echo "$output"
expect 1000 ask 1000 service299
