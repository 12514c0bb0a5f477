# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The cluster's addresses, and a shell on its nodes.
set -euo pipefail
# shellcheck source=../guest/lib/expect.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/lib/expect.sh"

# The nodes' clocks count instructions and fall behind, so the tests wait for states, never for times.
patience=900 retry_pause=3

export state=${CLUSTER_STATE:?}
# The first has Debian's driver, which makes its devices once, and containerd 1. The second has the
# driver built with binderfs, and containerd 2.
nodes=(static binderfs)
declare -A address_of=([static]=10.0.2.15 [binderfs]=10.0.2.16)
# This is also the address of the service `kubernetes`, so the cluster needs no kube-proxy.
export api_server=10.96.0.1
shell_port=2222

# on NODE SCRIPT: runs it there as root. The answer ends in a line with its status.
on() {
    local answer socket
    { exec {socket}<>"/dev/tcp/${address_of[$1]}/$shell_port"; } 2>/dev/null || return
    base64 -w 0 <<<"PATH=\$PATH:/opt/condroid/bin; ${*:2}" >&"$socket"
    echo >&"$socket"
    answer=$(timeout $patience cat <&"$socket") || true
    exec {socket}>&-
    [[ $answer == *status=[0-9]* ]] || return 255
    printf %s "${answer%status=*}"
    return "${answer##*status=}"
}

# on_all SCRIPT: runs it on both nodes at once.
on_all() {
    local node job jobs=()
    for node in "${nodes[@]}"; do
        on "$node" "$@" &
        jobs+=($!)
    done
    for job in "${jobs[@]}"; do wait "$job" || return; done
}

# daemon NAME COMMAND...: runs it in the background, with a log.
daemon() {
    { "${@:2}" </dev/null >"$state/logs/$1" 2>&1 || echo "$1 has ended: $(tail -n 3 "$state/logs/$1")" >&2; } &
}
