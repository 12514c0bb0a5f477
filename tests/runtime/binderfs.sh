# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The manager makes its device on a kernel that has only binderfs, and replaces nothing.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# Runs the unit's own command, as systemd would at boot.
start_unit() {
    local command
    read -ra command < <(sed -n 's/^ExecStart=@program@/condroid-bpf/p' \
        "$CONDROID_ROOT/dist/condroid-manager.service.in")
    start "${command[@]}"
    expect manager setpriv --reuid 10057 condroid-bpf service list
    expect 1 grep -c '^[^ ]* /dev/binderfs binder ' /proc/mounts
}

# A reboot leaves no mount and no link in /dev.
undo_as_a_reboot_does() {
    stop "$started"
    umount --lazy /dev/binderfs
    rm -r /dev/binderfs /dev/{,hw,vnd}binder
}

has_binderfs || skip "this kernel has no binderfs"
install_programs
expect_status 1 '' grep -E '^(Assert|Condition)' "$CONDROID_ROOT/dist/condroid-manager.service.in"

for boot in first second; do
    step "the $boot boot"
    start_unit
    expect /dev/binderfs/binder readlink /dev/binder
    undo_as_a_reboot_does
done

step "a link that tmpfiles.d has made, to a device with another name"
ln -s binderfs/ours /dev/binder
start_unit
expect binderfs/ours readlink /dev/binder
undo_as_a_reboot_does

step "a mount that exists, with its nodes of mode 0600"
mkdir /dev/binderfs
mount -t binder -o stats=global binder /dev/binderfs
node=$(stat -c '%d %i' /dev/binderfs/binder)
start_unit
expect "$node" stat -Lc '%d %i' /dev/binder
expect '' test -d /dev/binderfs/binder_logs
undo_as_a_reboot_does

step "a device of another binderfs, and what is no device"
mkdir /run/other
mount -t binder binder /run/other
ln -s /run/other/binder /dev/binder
start_unit
expect /run/other/binder readlink /dev/binder
stop "$started"
rm /dev/binder
echo mine >/dev/binder
expect_error 1 '/dev/binder is not a binder device' condroid-bpf manager --containers
expect mine cat /dev/binder
expect 644 stat -c %a /dev/binder

step "a device of another instance is not taken for the loaded one, whose number it has reused"
# A new instance takes the lowest free numbers, the first for its control node. So this loads the
# last of three devices, and removes all three.
ln -sf /dev/binderfs/vndbinder /dev/binder
start condroid-bpf manager
condroid-bpf load
number=$(stat -Lc %r /dev/binder)
stop_manager "$started"
rm /dev/binderfs/{,hw,vnd}binder /dev/binder
# The driver frees a number a little after the device's last descriptor is closed.
reuse_number() {
    mkdir -p /run/later
    ! mountpoint -q /run/later || umount /run/later
    mount -t binder binder /run/later
    [[ $(stat -c %r /run/later/hwbinder) == "$number" ]]
}
eventually reuse_number
ln -s /run/later/hwbinder /dev/binder
expect_json '.devices[0].state == "replaced"' condroid-bpf status --json
