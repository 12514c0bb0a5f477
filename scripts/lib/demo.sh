# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# What scripts/demo runs in its guest. It prints each command and its real output.
set -euo pipefail
# shellcheck source=demo_image.sh
source "$(dirname "$0")/demo_image.sh"
cd "${CONDROID_BUILD:?}/kmod/${CONDROID_GUEST:?run scripts/demo, which starts a guest for this}"

say() { printf '\n# %s\n' "$*"; }
show() { printf '$ %s\n' "$*"; }
run() {
    show "$*"
    "$@" 2>&1 </dev/null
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

make_image
make_bundle home condroid.hardware=gps
make_bundle work condroid.hardware=gps

echo "# Linux $(uname -r) as Debian ships it, with one binder device and one service manager."
start condroid-bpf manager --containers
run condroid-bpf load
start condroid-bpf daemon
run insmod condroid_container.ko

say "Two containers start from one small image of Android's shape. Each asks for a GPS."
run condroid-runtime run --detach --bundle /run/demo/home home
run condroid-runtime run --detach --bundle /run/demo/work work
for name in {phone,media.extractor}.c{1,2}; do condroid-bpf service wait "$name" >/dev/null; done
show 'COLUMNS=120 condroid-bpf trace >/tmp/trace &'
exec {notes}< <(COLUMNS=120 exec condroid-bpf trace 2>&1 >/tmp/trace)
tracer=$!
read -r -u "$notes" note
echo "$note"

say "Both have registered 'phone', and each finds its own."
run runc exec home condroid-bpf service call phone
run runc exec work condroid-bpf service call phone

say "They find a service of the host only once it is shared."
start condroid-bpf service echo clipboard host-clipboard
fails runc exec work condroid-bpf service call clipboard
run condroid-bpf share clipboard --to work
run runc exec work condroid-bpf service call clipboard

say "The host feeds a position to the container in front. hal_client reads the GPS HAL, as Android would."
run condroid-bpf feed gps 48.8584,2.2945 --front
for front in home work; do
    run condroid-bpf switch $front
    run runc exec home hal_client position
    run runc exec work hal_client position
done

say "The tracer has seen who asked for what."
show "kill $tracer; cat /tmp/trace"
kill "$tracer"
cat <&"$notes"
wait "$tracer"
cat /tmp/trace
