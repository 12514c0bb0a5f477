# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Containers with a GPS and sensors, whose clients are processes of hal_client.
# shellcheck source=../runtime/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../runtime/lib.sh"
# shellcheck source=../guest/lib/stack.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/lib/stack.sh"

export gnss=android.hardware.gnss.IGnss/default
export at_rest='.fix == null and .accelerometer == [0, 0, 9.81]'

make_hardware_image() {
    install_programs
    install "$CONDROID_BUILD"/{bin/condroid-source,tests/bin/hal_client} /usr/local/bin
    make_image
    add_vendor_files $image
    printf '#!/bin/sh\nexec /bin/sleep 10000\n' >$image/init
    load_driver 12
    echo 'version = 1' >/etc/condroid/condroid.toml
}

# Sets $daemon.
start_daemon() {
    condroid-bpf daemon >/dev/null 2>"$work/daemon.log" &
    export daemon=$!
    eventually grep -q watching "$work/daemon.log"
}

# phone NAME [HARDWARE [JQ FILTER]]
phone() {
    oci "$1" ".annotations = {\"condroid.name\": \"$1\", \"condroid.hardware\": \"${2:-gps,sensors}\"} | ${3:-.}"
}
init_of() { condroid-bpf container ls --json | jq -e ".containers[] | select(.name == \"$1\").pid"; }
worker_of() { condroid-bpf feeds --json | jq -e ".workers[] | select(.container_name == \"$1\").pid"; }

# as_user NAME UID COMMAND...: in the container's pid namespace, with the host's files.
as_user() { nsenter --pid --target "$(init_of "$1")" --setuid "$2" --setgid "$2" "${@:3}"; }
android_cmd() { as_user "$1" 2000 hal_client cmd "${@:2}"; }

# listen NAME [UID]: starts that container's system_server, in its cgroup.
listen() {
    local init
    init=$(init_of "$1")
    rm -f "$data/$1.json"
    (
        echo $BASHPID >"/sys/fs/cgroup$(sed -n 's/^0:://p' "/proc/$init/cgroup")/cgroup.procs"
        exec nsenter --pid --target "$init" --setuid "${2:-1000}" hal_client watch "$data/$1.json"
    ) 2>>"$work/clients.log" &
    disown
}
stop_client() { pkill -KILL -f "^hal_client watch $data/$1.json"; }

has_seen() { cat "$data/$1.json" && jq -e "$2" "$data/$1.json"; }
# sees NAME FILTER: what its client last got comes to pass the filter.
sees() { eventually has_seen "$@"; }
reports() { condroid-bpf "$1" --json | tee /dev/fd/2 | jq -e "$2"; }

has_no_helpers() {
    ! pgrep -a 'condroid-(worker|source)' && ! compgen -G '/sys/fs/cgroup/condroid-helpers.*' &&
        ! compgen -G '/run/condroid/hardware/worker-*'
}
