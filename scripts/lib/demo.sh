# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# What scripts/demo runs in its guest. It prints each command and its real output.
set -euo pipefail
cd "${CONDROID_BUILD:?}/kmod/${CONDROID_GUEST:?run scripts/demo, which starts a guest for this}"

say() { printf '\n# %s\n' "$*"; }
show() { printf '$ %s\n' "$*"; }
run() {
    show "$*"
    "$@" 2>&1
}
fails() { if run "$@"; then exit 1; fi; }
# start COMMAND...: starts it in the background, and waits for its first line.
start() {
    local lines line
    show "$* &"
    exec {lines}< <(exec "$@" 2>&1)
    read -r -u "$lines" line
    echo "$line"
}

say "A stock kernel, one binder device, one service manager."
run uname -r
start condroid-bpf manager --containers
run condroid-bpf load

say "A tracer records what follows."
show 'condroid-bpf trace >/tmp/trace &'
exec {notes}< <(exec condroid-bpf trace 2>&1 >/tmp/trace)
tracer=$!
read -r -u "$notes" note
echo "$note"

say "The host and two containers each register 'phone', and each reaches its own."
start condroid-bpf service echo phone host-phone
start condroid-bpf run 1 -- condroid-bpf service echo phone first-phone
start condroid-bpf run 2 -- condroid-bpf service echo phone second-phone
run condroid-bpf service call phone
run condroid-bpf run 1 -- condroid-bpf service call phone
run condroid-bpf run 2 -- condroid-bpf service call phone

say "The host's clipboard is invisible to them, except while it is shared."
start condroid-bpf service echo clipboard host-clipboard
fails condroid-bpf run 1 -- condroid-bpf service call clipboard
run condroid-bpf share clipboard
run condroid-bpf run 1 -- condroid-bpf service call clipboard
run condroid-bpf run 2 -- condroid-bpf service call clipboard
run condroid-bpf services
run condroid-bpf unshare clipboard
fails condroid-bpf run 1 -- condroid-bpf service call clipboard

say "One container at a time is in front."
run insmod condroid_container.ko
run condroid-bpf switch 1
run condroid-bpf stack

say "The clipboard follows the front container."
run condroid-bpf share clipboard --front
run condroid-bpf run 1 -- condroid-bpf service call clipboard
fails condroid-bpf run 2 -- condroid-bpf service call clipboard
run condroid-bpf switch 2
fails condroid-bpf run 1 -- condroid-bpf service call clipboard
run condroid-bpf run 2 -- condroid-bpf service call clipboard

say "What the tracer saw. Each command begins by detecting the manager's release."
show "kill $tracer; cat /tmp/trace"
kill "$tracer"
cat <&"$notes"
wait "$tracer"
cat /tmp/trace
