# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Each of doctor's cases, and that load says the same. The stock kernels have neither binderfs nor
# the Rust driver, so those two cases are played with the files by which they are recognized.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

# after SCRIPT COMMAND...: in a mount namespace of its own, which the script has changed.
after() { unshare -m sh -ec "$1"'; exec "$@"' - "${@:2}"; }

step "the driver"
expect_fault driver 'not loaded.*modprobe binder_linux'
expect_match 'ok +driver' after 'mount -t tmpfs none /sys/module; mkdir /sys/module/rust_binder' \
    sh -c 'condroid-bpf doctor; true'

step "the nodes"
modprobe binder_linux devices=anbox-binder,anbox-hwbinder
expect_fault device 'but this system has /dev/anbox-binder.*--device /dev/anbox-binder'
expect_match 'warning +hwbinder +/dev/anbox-hwbinder carries HIDL' echo "$report"
mv /dev/anbox-binder /dev/spare
rm /dev/anbox-hwbinder
expect_fault device 'there is no binder device /dev/binder.*modprobe'
ln -s binderfs/binder /dev/binder
expect_fault device '/dev/binder is a dangling link to binderfs/binder'
mkdir /dev/binderfs
touch /dev/binderfs/binder-control
expect_fault device 'binderfs is mounted on /dev/binderfs with no devices.*BINDER_CTL_ADD'
rm -r /dev/binderfs /dev/binder
mv /dev/spare /dev/binder

step "the manager"
expect_fault manager 'no service manager is running on /dev/binder'
start inspect_traffic selinux-manager
expect_fault manager 'security contexts.*FLAT_BINDER_FLAG_TXN_SECURITY_CTX'
stop_manager "$started"
start condroid-bpf manager
manager=$started

step "privileges and the kernel"
cp "$(command -v condroid-bpf)" /dev/shm/ # where any user can run it
PATH=/dev/shm:$PATH expect_fault privileges 'needs root' setpriv --reuid 1000
expect_match 'skipped +manager' echo "$report"
expect_fault privileges 'user namespace' unshare -r
expect_fault privileges CAP_SYS_ADMIN setpriv --bounding-set -sys_admin
expect_fault platform 'Linux 2.6.* is too old' setarch --uname-2.6
expect_fault btf 'kernel has no BTF' after 'mount -t tmpfs none /sys/kernel/btf'
expect_fault bpffs 'mount -t bpf' after 'umount /sys/fs/bpf'

step "ptrace"
expect_fault ptrace CAP_SYS_PTRACE setpriv --bounding-set -sys_ptrace
start inspect_traffic debug "$manager"
expect_fault ptrace "process $started is debugging it"
stop "$started"

step "what does not stop the main job"
expect_match 'warning +interceptor +/dev/binder is not loaded.*warning +module +[^:]*: modprobe' \
    condroid-bpf doctor
expect_warning device_access 'mode 0600.*chmod 666 /dev/binder'
chmod 666 /dev/binder
expect_warning cgroup2 'mount -t cgroup2' after 'umount /sys/fs/cgroup'
echo lockdown,yama >"$work/lsm"
expect_warning bpf_lsm 'add bpf to' after "mount --bind $work/lsm /sys/kernel/security/lsm"
load_stack_module
expect_match attached condroid-bpf load # with BPF LSM again
expect_json '.ok and (.checks | length == 16 and all(.level == "ok" and .fix == null))' \
    condroid-bpf doctor --json

step "after loading"
stop_manager "$manager"
start condroid-bpf manager
expect_status 1 'error +interceptor +the manager of /dev/binder has changed' condroid-bpf doctor
inside 1 true
expect_match 'refused: not_attached' condroid-bpf explain phone --container 1
echo 3 >/proc/sys/kernel/yama/ptrace_scope # for good
expect_fault ptrace 'ptrace_scope is 3'
expect_json '.ok == false and any(.checks[]; .check == "ptrace" and .device == "/dev/binder" and
    .level == "error" and (.fix | test("sysctl")))' sh -c '! condroid-bpf doctor --json'
