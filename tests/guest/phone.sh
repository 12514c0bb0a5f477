# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Renaming and shares in a bare guest that is laid out as an Android host is. A kernel that has more
# than Android's is made to hide that from the program.
mkdir -p /data/local/tmp /system/bin /namespaces
touch /namespaces/{cgroup,mnt,net,uts}
mount -t tmpfs data /data/local/tmp
export TMPDIR=/data/local/tmp
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

step "a read-only root, no /run, and no pid namespaces, file handles or function tracer"
load_binder
if ! has_binderfs; then
    mkdir /dev/binderfs
    mv /dev/binder /dev/binderfs
    ln -s binderfs/binder /dev/binder
fi
chmod 666 /dev/binderfs/binder
mkdir -p /sys/fs/bpf/netd_shared "/sys/fs/cgroup/uid_0/pid_$$"
echo $$ >"/sys/fs/cgroup/uid_0/pid_$$/cgroup.procs"
umount /sys/kernel/debug /sys/kernel/security

echo 2 >/proc/sys/kernel/randomize_va_space
if [[ $CONDROID_GUEST == gki ]]; then
    expect_status 1 '^$' grep -E '^CONFIG_(PID_NS|FHANDLE|FUNCTION_TRACER)=' <(zcat /proc/config.gz)
else
    echo 0 >/proc/sys/user/max_pid_namespaces
    mkdir "$work/sysctl"
    cp /proc/sys/kernel/{arch,osrelease,version} "$work/sysctl"
    mount --bind "$work/sysctl" /proc/sys/kernel
    cat >/system/bin/condroid-bpf <<EOF
#!/bin/sh
mount --bind /namespaces /proc/\$\$/ns
exec without_handles $(command -v condroid-bpf) "\$@"
EOF
    chmod +x /system/bin/condroid-bpf
    PATH=/system/bin:$PATH
fi
rm -rf /run/condroid
rmdir /run
mount -o remount,ro /
expect_status 1 'Read-only' mkdir /run
expect '' find / -xdev -name '*.so*'

step "load, run and share"
start odd_client manager 14
manager=$started
expect_match "attached to process $manager" condroid-bpf load
start odd_client echo phone host
start odd_client echo camera lens
serve 1 phone one
serve 2 phone two
expect one ask 1 phone
expect two ask 2 phone
expect host service call phone
expect_unknown 1 camera
expect '' condroid-bpf share camera
expect lens ask 1 camera
expect $'camera\nphone' inside 2 condroid-bpf service list

step "trace and doctor"
condroid-bpf trace >"$work/trace" 2>&1 &
tracer=$!
is_traced() {
    inside 2 odd_client look-up phone 1
    cat "$work/trace"
    grep -q 'phone\.c2.*found' "$work/trace"
}
eventually is_traced
stop "$tracer"
expect_match 'warning +guard +.*CONFIG_FUNCTION_TRACER' condroid-bpf doctor
expect_error 1 'pid namespace' condroid-bpf container add 9 --pid "$manager"

step "the gap after a manager's restart"
stop_manager "$manager"
expect_status 137 '' inside 1 odd_client manager 14
eventually has_no_manager
odd_client manager 10 >/dev/null &
manager=$!
eventually grep 'State:.*stopped' "/proc/$manager/status"
condroid-bpf run 1 -- condroid-bpf service echo phone early --android 10 --timeout 900 &
early=$!
eventually grep -E 'binder|poll' "/proc/$early/wchan"
condroid-bpf daemon &
wait "$early" && fail "a request from before the probes was served"
eventually bash -c "condroid-bpf status | grep ' attached to process $manager,'"
start odd_client echo phone host
expect_own_names
expect host service call phone
