# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # fixes have backquotes
# From a host with nothing loaded to a running container, by doctor's advice alone. doctor passes
# only when a container can start.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=../guest/lib/doctor.sh
source "$(dirname "$0")/../guest/lib/doctor.sh"

# expect_first_error CHECK: sets $output to that check's fix.
expect_first_error() {
    expect_json ".ok == false and first(.checks[] | select(.level == \"error\")).check == \"$1\"" \
        sh -c '! condroid-bpf doctor --json'
    output=$(jq -r 'first(.checks[] | select(.level == "error")).fix' <<<"$output")
}

# waydroid_with BINDER: the files of a Waydroid that is initialized, and not enabled.
waydroid_with() {
    mkdir -p /usr/lib/waydroid/data/configs /var/lib/waydroid/lxc/waydroid
    touch /usr/lib/waydroid/data/configs/config_4 /var/lib/waydroid/lxc/waydroid/config
    printf '%s\n' '[waydroid]' 'vendor_type = MAINLINE' "binder = $1" 'vndbinder = anbox-vndbinder' \
        'hwbinder = hwpuddlejumper' >/var/lib/waydroid/waydroid.cfg
}

# expect_sysctls_warning REGEX: sets $output to the fix.
expect_sysctls_warning() {
    capture condroid-bpf doctor
    [[ $output =~ warning\ +sysctls\ +$1 ]] || fail "expected /$1/ of sysctls in '$output'"
    output=${output#*warning  sysctls}
}

# Some of what Android's init writes.
android_sysctls=(kernel.modprobe= kernel.panic_on_oops=1 kernel.sysrq=0 kernel.kptr_restrict=2
    kernel.perf_event_paranoid=-1 vm.overcommit_memory=1
    kernel.unprivileged_bpf_disabled=0 vm.mmap_min_addr=32768 vm.watermark_boost_factor=0)
# The kernels that are built from source do not look for hung tasks.
[[ ! -e /proc/sys/kernel/hung_task_timeout_secs ]] || android_sysctls+=(kernel.hung_task_timeout_secs=0)
sysctls() { sysctl "${android_sysctls[@]%=*}"; }
write_sysctls='for each; do echo "${each#*=}" >"/proc/sys/$(echo "${each%=*}" | tr . /)"; done'

install_programs
make_image
bundle one
waydroid_with anbox-binder
mkdir -p /etc/modprobe.d
echo 'options binder_linux devices="binder,mine"' >/etc/modprobe.d/binder.conf

step "a privileged Android has run without us, and Docker has left a folder in the device's place"
defaults=$(sysctls)
sh -ec "$write_sysctls" - "${android_sysctls[@]}"
expect '' cat /proc/sys/kernel/modprobe
mkdir /dev/binder
expect_error 1 '/dev/binder is not a binder device but a folder' condroid-bpf setup
follow

step "each piece of advice leads on"
if has_binderfs; then expect_first_error device; else expect_first_error driver; fi
follow
expect_first_error manager
read -ra command < <(advice)
start "${command[@]}"
expect_first_error interceptor
fix=$output
expect_status 1 'not loaded' launch one
output=$fix follow
expect_json .ok condroid-bpf doctor --json
offer_host_services
condroid-bpf share camera 2>/dev/null
launch one
expect_android one
has_binderfs || expect '' test -c /dev/mine

step "the way back to the host's sysctls, without a record and with one"
expect_sysctls_warning '.*no module is loaded on demand.*not recorded'
for folder in /etc/sysctl.d /usr/lib/sysctl.d; do [[ ! -d $folder ]] || mount -t tmpfs none $folder; done
: >/etc/sysctl.conf
follow
expect_mended sysctls
# The test kernels that are built from source have other defaults than Debian's.
has_binderfs || expect "$defaults" sysctls
sysctl -q kernel.sysrq=16 kernel.modprobe=/usr/sbin/modprobe
own=$(sysctls)
for name in first second; do
    bundle $name ".process.args = $(jq -n '$ARGS.positional' --args -- \
        sh -ec "$write_sysctls" - "${android_sysctls[@]}") |
        .process.capabilities[] += [\"CAP_SYS_RAWIO\"]"
    expect '' condroid-runtime run --bundle /run/bundles/$name $name
done
expect_sysctls_warning "${#android_sysctls[@]} of the host's sysctls.*an oops stops the host"
follow
expect "$own" sysctls
expect_mended sysctls

step "a runc that leads back to condroid-runtime"
ln -s condroid-runtime /usr/local/bin/runc
expect_match '^runc version' timeout 60 runc --version
rm /usr/local/bin/runc
printf '#!/bin/sh\ncondroid-runtime --debug "$@"\n' >/usr/local/bin/runc
chmod +x /usr/local/bin/runc
bundle two
expect_status 1 '/usr/local/bin/runc leads back to condroid-runtime' launch two
follow
launch two
expect_android two
condroid-runtime delete --force two
ln -sf condroid-runtime /usr/local/bin/runc
ln -sf /usr/local/bin/condroid-runtime /etc/condroid/runtime
expect_status 1 '/etc/condroid/runtime does not lead to another runtime' condroid-runtime --version
follow
expect_match '^runc version' condroid-runtime --version
rm /etc/condroid/runtime
expect_status 1 'runc is condroid-runtime itself' unshare -m sh -ec '
    for real in /usr/sbin/runc /usr/bin/crun; do mount --bind /dev/null $real; done
    exec timeout 60 runc --version'
rm /usr/local/bin/runc

step "a device that another user has managed"
condroid-bpf setup --device /dev/vndbinder >/dev/null
start setpriv --reuid 1000 condroid-bpf manager --device /dev/vndbinder
stop "$started"
expect_error 1 'keeps the device for another user' \
    condroid-bpf manager --containers --device /dev/vndbinder
if has_binderfs; then
    follow
    device=/dev/vndbinder
else
    expect 'condroid-bpf load --device' advice
    device=/dev/mine
fi
start condroid-bpf manager --containers --device $device
expect_match attached condroid-bpf load --device $device

step "a Waydroid that was never enabled has its devices, or doctor says what to do"
expect '' test -c /dev/anbox-binder -a -c /dev/anbox-vndbinder -a -c /dev/hwpuddlejumper
expect_mended waydroid
waydroid_with bonder
expect_first_error waydroid
if has_binderfs; then
    follow
    expect_mended waydroid
else
    follow
    expect_match '^options binder_linux devices=binder,mine,.*,bonder,.*,binder-spare48$' \
        cat /etc/modprobe.d/zz-binder.conf
fi
waydroid_with binder
expect_first_error waydroid
expect_match 'waydroid enable' advice
rm -r /usr/lib/waydroid

step "a /run that cannot be written"
mount -o remount,bind,ro /run
expect_first_error run_folder
follow
expect_json .ok condroid-bpf doctor --json

step "inotify limits"
for limit in max_user_instances max_user_watches; do
    sysctl -q fs.inotify.$limit=4
    expect_first_error inotify
    expect_match "^sysctl fs.inotify.$limit=" advice
    expect_first_error inotify
    follow
done
expect_json .ok condroid-bpf doctor --json
