# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: start_time.sh TREE [ROUNDS]. For scripts/bench: `docker start` with and without the wrapper.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# Nanoseconds for which any process has run.
busy() {
    local words
    while read -ra words; do
        [[ ${words[0]} != cpu0 ]] || echo "${words[7]}"
    done </proc/schedstat
}

# time_start CONTAINER: the processor's time, in microseconds. The guest's clock leaps to the next
# timer whenever it waits for a file, so the time that passes says little.
time_start() {
    local before
    before=$(busy)
    docker start "$1" >/dev/null
    echo $((($(busy) - before) / 1000))
    docker kill "$1" >/dev/null
    docker wait "$1" >/dev/null
}

use_packages "$1"
install_programs
make_image
load_driver 2
mkdir -p /etc/docker
advice_for docker >/etc/docker/daemon.json
start_docker
start_host
tar -C $image -c . | docker import - android >/dev/null
for runtime in runc condroid; do
    docker create --runtime $runtime --name $runtime --privileged --network none android sleep 1000
    time_start $runtime # fills the caches
done >/dev/null

for ((round = 0; round < ${2:-31}; round++)); do
    for runtime in runc condroid; do time_start $runtime >>"$work/$runtime"; done
done
eventually is_tidy
jq -ncr --slurpfile plain "$work/runc" --slurpfile wrapped "$work/condroid" '
    def median: sort | .[length / 2 | floor];
    {runc_us: $plain | median, condroid_us: $wrapped | median} |
    .added_percent = ((.condroid_us / .runc_us - 1) * 1000 | round / 10) |
    .rounds = {runc: $plain, condroid: $wrapped} |
    "docker start: \(.runc_us) us of the processor with runc, \(.condroid_us) with the wrapper: " +
    "+\(.added_percent)%", .' >/run/out/figures
