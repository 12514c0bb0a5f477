# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # fixes have backquotes
# For each fault that doctor finds, load says the same, and the fix mends it. tests/runtime/advice.sh
# follows the advice on to a running container, and hosts.sh has the fixes for cgroups.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"

# after SCRIPT COMMAND...: in a mount namespace of its own, which the script has changed.
after() { unshare -m sh -ec "$1"'; exec "$@"' - "${@:2}"; }

step "the driver"
expect_fault driver 'not loaded.*modprobe binder_linux'
expect_match 'ok +driver' after 'mount -t tmpfs none /sys/module; mkdir /sys/module/rust_binder' \
    sh -c 'condroid-bpf doctor; true'

step "the nodes"
modprobe binder_linux devices=anbox-binder,anbox-hwbinder,spare1,spare2
expect_fault device 'but this system has /dev/anbox-binder.*name /dev/anbox-binder in its place'
follow
expect_error 1 'no service manager' service list
mv /dev/anbox-binder /dev/spare
mv /dev/anbox-hwbinder /dev/spare-hw
expect_fault device '/dev/binder is a dangling link to /dev/anbox-binder'
follow
expect_fault device 'there is no binder device /dev/binder .*devices=anbox-binder,anbox-hwbinder,spare1,spare2,binder,.*reboot'
mv /dev/spare /dev/binder
expect_status 1 "error +private_devices +.* 0 of the host's 0 are free.*binder-spare%g 48.*reboot" \
    condroid-bpf doctor
mv /dev/spare1 /dev/binder-spare1
mv /dev/spare2 /dev/binder-spare2

step "what is in a device's place"
node=/dev/anbox-binder
for make in mkdir 'mkdir -p "$0/data"; :' touch 'ln -s /tmp' 'mknod "$0" c 10 254; :'; do
    sh -ec "$make \"\$0\"" $node
    expect_error 1 "$node is not a binder device" condroid-bpf load --device $node
    follow
    follow 2
    expect_error 1 'no service manager' service list --device $node
    rm -rf $node $node.old
done
expect_error 1 'but a folder'$'\n''  fix: name one that is, such as /dev/binder$' service list --device /tmp

step "the manager"
expect_fault manager 'no service manager is running on /dev/binder'
start inspect_traffic selinux-manager
expect_fault manager 'security contexts.*FLAT_BINDER_FLAG_TXN_SECURITY_CTX'
stop_manager "$started"
expect_error 1 'no service manager' condroid-bpf load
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
umount /sys/fs/bpf
expect_fault bpffs 'mount -t bpf'
follow

step "ptrace"
expect_fault ptrace CAP_SYS_PTRACE setpriv --bounding-set -sys_ptrace
start inspect_traffic debug "$manager"
expect_fault ptrace "process $started is debugging it"
stop "$started"

step "what does not stop the main job"
expect_status 1 'error +interceptor +/dev/binder is not loaded' condroid-bpf doctor
output=${output#*interceptor} follow
expect_warning device_access 'mode 0600.*chmod 666 /dev/binder'
follow
echo lockdown,yama >"$work/lsm"
expect_warning bpf_lsm 'boot with `lsm=lockdown,yama,bpf`' \
    after "mount --bind $work/lsm /sys/kernel/security/lsm"
# expect_warning has run `load` without BPF LSM, which leaves a gap on a kernel that preempts.
condroid-bpf load >/dev/null
expect_match 'warning +module' condroid-bpf doctor
fix=${output#*module}
# As the package does, but in a tree so small that depmod is quick.
modules=/lib/modules/$(uname -r)
mount -t tmpfs none "$modules"
cp "$CONDROID_BUILD/kmod/$CONDROID_GUEST/condroid_container.ko" "$modules"
depmod 2>/dev/null
output=$fix follow
expect_json '.ok and (.checks | length == 22 and all(.level == "ok" and .fix == null))' \
    condroid-bpf doctor --json

step "after loading"
stop_manager "$manager"
expect_status 1 'error +interceptor +the manager of /dev/binder has ended[^:]*: start it again' \
    condroid-bpf doctor
start condroid-bpf manager
manager=$started
inside 1 true
expect_match 'refused: not_attached' condroid-bpf explain phone --container 1
expect_status 1 'error +interceptor +the manager of /dev/binder has changed' condroid-bpf doctor
follow
expect_mended interceptor

step "what no command can mend"
stop_manager "$manager"
start condroid-bpf manager
echo 3 >/proc/sys/kernel/yama/ptrace_scope # for good
expect_fault ptrace 'ptrace_scope is 3'
expect_json '.ok == false and any(.checks[]; .check == "ptrace" and .device == "/dev/binder" and
    .level == "error" and (.fix | test("sysctl")))' sh -c '! condroid-bpf doctor --json'
