# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Managers of every build, and in every state of their memory.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"

echo 2 >/proc/sys/kernel/randomize_va_space
load_binder

# expect_renaming: of the manager that is attached. It is then stopped, with the services.
expect_renaming() {
    local host
    start condroid-bpf service echo phone host
    host=$started
    expect_own_names
    kill -0 "$manager" || fail "the manager has died"
    stop "$host"
    stop_manager "$manager"
}

# manage COMMAND...: starts a manager, and sets $manager.
manage() {
    step "$*"
    start "$@"
    manager=$started
}

# attached: waits until the daemon has attached to the manager.
attached() {
    local line
    read -r -u "$news" -t 90 line || fail "the daemon has said nothing"
    [[ $line == *"attached to process ${1:-$manager},"* ]] || fail "the daemon: $line"
}

manage odd_manager no-free
expect_error 1 'test request.*was renamed, but never freed' condroid-bpf load
eventually is_clean
expect 0 scratch_mappings "$manager"
stop_manager "$manager"

manage odd_manager seccomp
expect_fault ptrace 'seccomp filter that cannot be suspended' odd_manager seccomp
expect_match "attached to process $manager" condroid-bpf load
inside 1 true
expect_renaming

exec {news}< <(exec condroid-bpf daemon 2>&1)
daemon=$!
read -r -u "$news"

manage odd_manager inline
attached
expect 3 bash -c "ls /sys/fs/bpf/condroid/links/before_* | wc -l"
expect_renaming

manage odd_manager threads
attached
expect_renaming

manage odd_client32 manager 14
attached
expect_renaming

kill -STOP "$daemon"
mkdir -p "$work/root/dev"
cp -a /dev/binder "$work/root/dev/"
cp "$(command -v odd_client32_static)" "$work/root/manager"
manage chroot "$work/root" /manager manager 10
rm "$work/root/manager"
kill -CONT "$daemon"
attached
expect_renaming

manage unshare --pid --fork --kill-child condroid-bpf manager
read -r inner <"/proc/$manager/task/$manager/children" || true
attached "$inner"
expect_renaming

mkdir /sys/fs/cgroup/manager
echo +memory >/sys/fs/cgroup/cgroup.subtree_control
modprobe zram
echo 64M >/sys/block/zram0/disksize
mkswap -q /dev/zram0
swapon /dev/zram0
for release in 10 14; do
    manage sh -c "echo 0 >/sys/fs/cgroup/manager/cgroup.procs && exec odd_client manager $release"
    attached
    serve 1 swapped one
    for round in 1 2 3; do
        echo 64M >/sys/fs/cgroup/manager/memory.reclaim 2>/dev/null || true # it has less
        expect_match 'VmSwap:[^0-9]+[1-9]' cat "/proc/$manager/status"
        ((round > 1)) || expect swapped inside 1 condroid-bpf service list --android "$release"
        expect one ask 1 swapped --android "$release"
        echo 4 >"/proc/$manager/clear_refs"
        expect one ask 1 swapped --android "$release"
    done
    stop "$started"
    expect_renaming
done
expect_json '([.incidents[]] | add) + .refused.memory_fault + .refused.no_scratch == 0' \
    condroid-bpf status --json
stop "$daemon"
