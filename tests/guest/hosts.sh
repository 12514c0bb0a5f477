# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # fixes have backquotes
# Hosts that are laid out differently, state that is out of sight, frozen containers, and empty
# results. Wherever a command gives advice, the test follows it.
# shellcheck source=lib/doctor.sh
source "$(dirname "$0")/lib/doctor.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"

cgroups=/sys/fs/cgroup
# declare_cgroup PATH [OPTION]...
declare_cgroup() {
    printf 'version = 1\n[[container]]\nid = 1\ncgroup = "%s"\ncreate = true\n' "$1" |
        condroid-bpf apply - "${@:2}"
}
# within FOLDER COMMAND...
within() { sh -c 'echo 0 >"$0/cgroup.procs" && exec "$@"' "$@"; }
# expect_why REGEX COMMAND...: the command succeeds, and says that on standard error.
expect_why() { expect_match "^condroid-bpf: $1" sh -c 'exec "$@" 2>&1 >/dev/null' - "${@:2}"; }

step "a driver that cannot be seen, or had"
expect_error 1 'sysfs is not mounted' unshare -m sh -c 'umount -l /sys && exec condroid-bpf ps'
expect_error 1 'driver is not loaded' unshare -m sh -c "umount -l /sys && $(advice) && exec condroid-bpf ps"
expect_error 1 CONFIG_ANDROID_BINDER_IPC unshare -m sh -c \
    'mount --bind /dev/null "/lib/modules/$(uname -r)/modules.dep" && exec condroid-bpf ps'

step "a device that the driver has not made"
expect_error 1 'no binder device /dev/vndbinder' service list --device /dev/vndbinder
expect 'condroid-bpf setup --device /dev/vndbinder' advice
# The driver cannot be unloaded, so its first load stands for the reboot.
expect_error 1 'no binder device /dev/vndbinder.*reboot' unshare -m sh -ec '
    mount -t tmpfs none /sys/module
    mkdir -p /sys/module/binder_linux/parameters
    echo binder,hwbinder,hwbinder2 >/sys/module/binder_linux/parameters/devices
    exec condroid-bpf service list --device /dev/vndbinder'
mkdir -p /etc/modprobe.d
echo options binder_linux devices=binder >/etc/modprobe.d/waydroid.conf
follow
modprobe binder_linux
expect_status 1 '' rmmod binder_linux
start condroid-bpf manager --device /dev/vndbinder --android 10
rm /dev/binder
expect_error 1 'standard input:3: there is no binder device /dev/binder.*mknod' \
    condroid-bpf apply - <<<$'version = 1\n[[device]]\npath = "/dev/binder"'
follow
start condroid-bpf manager
manager=$started
start condroid-bpf service echo phone host
expect_error 1 'is not loaded' condroid-bpf explain phone --container 1
follow

step "empty results"
expect_match attached condroid-bpf load --device /dev/vndbinder --strict
expect_match 'nothing that was watched for.*\<0 events' condroid-bpf trace --duration 0.1
expect_why 'no container has been added' condroid-bpf container ls
expect_why 'nothing is shared' condroid-bpf shares --json
expect_why 'no service is registered on /dev/vndbinder; up to Android 10' \
    condroid-bpf services --device /dev/vndbinder
expect_why 'no service that this process may look up' \
    condroid-bpf run 9 -- condroid-bpf service list --device /dev/vndbinder
expect_error 1 'refused the list' \
    unshare --pid --fork condroid-bpf service list --device /dev/vndbinder --android 10
expect_why 'container 9 has no service of its own, and none of the 2' condroid-bpf services --container 9
expect_why 'no process of container 9 has /dev/binder or /dev/vndbinder open' condroid-bpf ps --container 9
echo '# none' >"$work/comment"
expect 'a.c1 u:r:a:s0' condroid-bpf android service-contexts - "$work/comment" --container 1 <<<'a u:r:a:s0'
expect_why 'there is nothing to add' condroid-bpf android service-contexts - --container 1 <<<'* u:r:a:s0'

step "hostaidls.conf"
start condroid-bpf service echo pkg.IFoo/default foo
printf '# of the host\r\npkg.IFoo\r\n' >"$work/hostaidls.conf"
expect_match "hostaidls.conf:2: 'pkg.IFoo' matches only that very name.*share '(.*)'\$" \
    condroid-bpf share --file "$work/hostaidls.conf" --file "$work/comment"
offered=${BASH_REMATCH[1]}
expect_error 1 'no service is named in' condroid-bpf share --file "$work/comment"
expect_json '.notes | any(test("input:3: .pkg.IBar. matches only"))' \
    condroid-bpf apply - --dry-run --json <<<$'version = 1\n[[share]]\nnames = "pkg.IBar"'
expect_match "exists: +no.*the share 'pkg.IFoo' matches only" \
    condroid-bpf explain pkg.IFoo/default --container 9
expect '' condroid-bpf share "$offered"
expect foo ask 9 pkg.IFoo/default
expect_match 'the host has a service of that name' condroid-bpf explain phone --container 9
follow
expect host ask 9 phone

step "only cgroup v1"
expect_error 1 "two ways: as $cgroups/work, or as $cgroups/unified/work" declare_cgroup $cgroups/unified/work
condroid-bpf container rm 9
umount $cgroups
expect_error 1 'cgroup v2 is not mounted' inside 1 true
follow
expect_mended cgroup2
umount $cgroups
mount -t tmpfs none $cgroups
mkdir $cgroups/{freezer,unified}
mount -t cgroup -o freezer none $cgroups/freezer
expect_error 1 'only cgroup v1' declare_cgroup $cgroups/work
follow
expect_match 'container 1: cgroup /run/cgroup2/work' declare_cgroup $cgroups/work --dry-run
umount /run/cgroup2

step "hybrid cgroups"
mount -t cgroup2 none $cgroups/unified
work_cgroup=$cgroups/unified/work
expect_match "container 1: cgroup $work_cgroup"$'\n' declare_cgroup $cgroups/work
serve 1 phone one
one=$started
expect one within $work_cgroup condroid-bpf service call phone
for spelling in $work_cgroup //sys/fs/cgroup/work/ 0::/work; do
    expect_error 1 'already container 1' condroid-bpf container add 2 --cgroup "$spelling"
done
expect_error 1 "two ways: as one of the v1 tree $cgroups/freezer.* or as $cgroups/unified/freezer/work
  fix: write $work_cgroup or" declare_cgroup $cgroups/freezer/work
expect_error 1 "two ways: as $work_cgroup, or as $cgroups/unified/condroid/work" \
    sh -c "cd $cgroups/unified/condroid && mkdir work && exec condroid-bpf container add 2 --cgroup work"
expect_error 1 'is not a cgroup' declare_cgroup $cgroups/../../work
mkdir -p $cgroups/unified$cgroups/work
expect_error 1 "two ways: as $work_cgroup, or as $cgroups/unified$cgroups/work" declare_cgroup $cgroups/work
expect_error 1 "no cgroup $cgroups/a b, which would be" condroid-bpf container add 2 --cgroup "$cgroups/a b"
follow
expect '' condroid-bpf container add 2 --cgroup "$cgroups/a b"

step "frozen containers"
states() { condroid-bpf container ls --json | jq -r '[.containers[].state] | join(" ")'; }
echo 1 >$work_cgroup/cgroup.freeze
expect_match $'\n1 +- +frozen +cgroup' condroid-bpf container ls
expect_match "STATE.*$manager [^"$'\n'"]* running .*$one +0 +1 +server +condroid-bpf +frozen" condroid-bpf ps
expect_error 1 'container 1 is frozen' inside 1 true
expect_error 1 'does not answer.*frozen' service call phone.c1 --timeout 0.5
expect_match 'exists: +yes, but frozen' condroid-bpf explain phone.c1 --container host
follow
expect one ask 1 phone
# As a runtime does it: to a cgroup of its own below, or with cgroup v1.
below="$cgroups/unified/a b/it's"
mkdir "$below" $cgroups/freezer/lxc
start sh -c 'echo 0 >"$0/cgroup.procs" && exec condroid-bpf service echo phone two' "$below"
start unshare --pid --fork sh -c 'echo started; exec sleep 900'
read -r init <"/proc/$started/task/$started/children" || true
condroid-bpf container add 3 --pid "$init"
echo 1 >"$below/cgroup.freeze"
echo "$init" >$cgroups/freezer/lxc/cgroup.procs
echo FROZEN >$cgroups/freezer/lxc/freezer.state
expect 'running frozen frozen' states
expect_json '.frozen and .exists' condroid-bpf explain phone --container 2 --json
for id in 2 3; do
    expect_match "container $id is frozen" condroid-bpf explain phone --container $id
    follow
done
expect 'running running running' states
echo "$manager" >$cgroups/freezer/lxc/cgroup.procs
echo FROZEN >$cgroups/freezer/lxc/freezer.state
expect_status 1 'error +manager +the manager of /dev/binder is frozen'$'\n''[^`]*(`[^`]*`)' \
    condroid-bpf doctor --device /dev/binder
output=${BASH_REMATCH[1]} follow
expect host service call phone

step "a hwbinder device for each"
start condroid-bpf run 1 -- sh -c 'exec 9</dev/hwbinder; echo open; exec sleep 900'
start condroid-bpf run 2 -- sh -c 'exec 9</dev/hwbinder; echo open; exec sleep 900'
expect_match 'warning +hwbinder +/dev/hwbinder carries HIDL.* open in containers 1, 2' \
    condroid-bpf doctor --device /dev/binder
stop "$started"
start condroid-bpf run 2 -- sh -c 'exec 9</dev/hwbinder2; echo open; exec sleep 900'
expect_mended hwbinder

step "what cannot be seen is not called absent"
load_stack_module
condroid-bpf stack --sync
ip netns add other
echo 'version = 1' >"$work/empty.toml"
for command in services ps 'explain phone --container 1' 'trace --duration 1' status shares \
    'container ls' 'stack --sync' "apply --dry-run $work/empty.toml" load \
    'android service-contexts -'; do
    # shellcheck disable=SC2086
    expect_error 1 'is not here: this mount namespace hides it' \
        ip netns exec other condroid-bpf $command <<<'a u:r:a:s0'
done
read -ra prefix < <(advice 2)
expect_match $'\nphone.c1 +1 +phone' ip netns exec other "${prefix[@]}" condroid-bpf services
expect_json '[.checks[] | select(.fix // "" | test("nsenter")).check] | contains(["bpffs", "cgroup2", "interceptor"])' \
    sh -c '! ip netns exec other condroid-bpf doctor --json'
expect_error 1 'cannot be seen from this pid namespace' \
    unshare --pid --fork --mount-proc condroid-bpf container rm 3
expect_json '.stack | length == 3' condroid-bpf stack --json
unload_stack_module

condroid-bpf unload --force
echo 1 >$work_cgroup/cgroup.freeze
expect_json ".processes | map(select(.frozen).pid) == [$one]" ip netns exec other condroid-bpf ps --json

step "an Android host"
umount $cgroups/unified
mount -t cgroup2 none $cgroups
android=/run/android
mkdir "$android"
mount -t tmpfs none "$android"
cp -a /bin /lib /lib64 "$android" # links into /usr
for folder in /usr /dev /proc /sys "$CONDROID_BUILD"; do
    mkdir -p "$android$folder"
    mount --rbind "$folder" "$android$folder"
done
mount -o remount,ro $android
on_android=(chroot "$android" env "LD_PRELOAD=$CONDROID_BUILD/lib/libandroid_kernel.so" condroid-bpf)
android() { "${on_android[@]}" "$@"; }

expect_match "attached to process $manager" android load
expect '' test -e /dev/condroid/lock
expect_json .ok android doctor --json
start "${on_android[@]}" run 4 -- condroid-bpf service echo phone four
four=$started
expect four android run 4 -- condroid-bpf service call phone
expect_json ".processes | map(.pid) == [$four]" android ps --container 4 --json
expect_error 1 'this kernel has no pid namespaces' android container add 5 --pid "$four"
expect_error 1 'has running processes' android container rm 4
mkdir /run/elsewhere $cgroups/five $cgroups/six
mount -t cgroup2 none /run/elsewhere
condroid-bpf container add 5 --cgroup /run/elsewhere/five
condroid-bpf container add 6 --cgroup /six
rmdir $cgroups/six
mkdir $cgroups/six
expect_json '[.containers[].state] == ["running", "empty", "gone"]' android container ls --json
stop "$four"
load_stack_module
expect '' android unload
expect_json '.stack | map(.id) == [4, 5]' android stack --json
expect '' test -e /dev/condroid/containers.json
