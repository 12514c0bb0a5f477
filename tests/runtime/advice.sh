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

install_programs
make_image
bundle one
waydroid_with anbox-binder
mkdir -p /etc/modprobe.d
echo 'options binder_linux devices="binder,mine"' >/etc/modprobe.d/binder.conf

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
