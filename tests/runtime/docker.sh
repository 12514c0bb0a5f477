# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: docker.sh TREE. Debian's Docker.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=../guest/lib/stack.sh
source "$(dirname "$0")/../guest/lib/stack.sh"

# android NAME [OPTION]...
android() {
    docker run --runtime condroid --detach --network none --volume $data:/data --name "$1" "${@:2}" \
        android /init "$1" >/dev/null
}

use_packages "$1"
install_programs
make_image
load_driver 8

step "doctor says how to register the runtime"
mkdir -p /etc/docker
advice_for docker >/etc/docker/daemon.json
start_docker
docker version --format 'Docker {{.Server.Version}}'
tar -C $image -c . | docker import - android >/dev/null
expect_status 125 'not loaded; fix: run .systemctl start' android early
start_host

step "own and shared services, a private hwbinder, and no second manager"
android one --privileged
android two --cgroupns host
expect_android one
expect_android two
expect '1 2' ids
expect two docker exec two condroid-bpf service call phone
expect one service call phone.c1
expect 'docker-default (enforce)' profile_of "$(docker inspect --format '{{.State.Pid}}' two)"
changes=$(docker diff one)
[[ $changes != *system* ]] || fail "the image was written to: $changes"
# Docker has annotations from release 24 on.
if [[ $(docker run --help) == *--annotation* ]]; then
    android three --privileged --annotation condroid.id=30 --annotation condroid.share=gps
    expect_android three host-gps
    expect three service call phone.c30
    expect_status 125 "may not ask for 'nfc'" android greedy --annotation condroid.share=nfc
    docker rm --force three >/dev/null
fi

step "a container in another's pid namespace is a part of that"
expect two docker run --runtime condroid --rm --network none --pid container:two android \
    condroid-bpf service call phone
expect '1 2' ids
expect two service call phone.c2

step "without the runtime, the image's own manager runs, and fails"
expect_status 1 '/dev/binder .*manager' \
    docker run --rm --privileged --network none android /system/bin/servicemanager

step "a failed start, a kill and a restart"
expect_status 127 'no such file' docker run --runtime condroid --rm --network none android /missing
docker kill one >/dev/null
eventually has_ids 2
docker start one >/dev/null
expect_android one

if ! has_binderfs; then
    step "docker restart keeps the position in the stack"
    load_stack_module
    condroid-bpf switch two
    docker restart --time 0 two >/dev/null
    expect_android two
    expect_json '[.stack[].name] == ["two", "one"]' condroid-bpf stack --json
fi

step "an engine that is killed and started again"
stop "$dockerd"
start_docker
eventually is_tidy
