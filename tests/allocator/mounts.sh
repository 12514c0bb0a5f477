# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A container with a camera gets the allocator's module and media profiles, and its image nothing.
# shellcheck source=../hardware/lib.sh
source "$(dirname "$0")/../hardware/lib.sh"
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

gralloc=vendor/lib64/hw/gralloc.redroid.so gralloc32=vendor/lib/hw/gralloc.redroid.so
profiles=vendor/etc/media_profiles_V1_0.xml

make_hardware_image
give_gralloc $image x86_64
give_gralloc $image x86
echo other >$image/vendor/lib64/hw/other.so
ln -s other.so $image/vendor/lib64/hw/link.so
touch $image/vendor/{lib64/hw/mounted.so,etc/init/mounted.rc}
echo '# mine' >$data/mine
untouched=$(fingerprint $image)
start condroid-bpf manager --containers
condroid-bpf load 2>/dev/null
start_daemon

root_of() { echo "/proc/$(init_of "$1")/root"; }
# The tests have one container with a camera at a time.
allocator() { cat /run/condroid/hardware/worker-*/allocator; }
is_running() { [[ $(<"/proc/$(init_of "$1")/comm") == sleep ]]; }
gone() { eventually is_tidy && eventually has_no_helpers; }
remove() { condroid-runtime delete --force "$1" && gone; }

expect_extended() {
    local root
    eventually is_running "$1"
    root=$(root_of "$1")
    expect extended allocator
    expect '' cmp "$(built_module x86_64)" "$root/$gralloc"
    expect '' cmp "$(built_module x86)" "$root/$gralloc32"
    expect '' cmp $image/$gralloc "$root/$gralloc.original"
    expect '444 444 444 ' stat --printf '%a ' "$root"/{$gralloc,$gralloc.original,$profiles}
    expect_match 'cameraId="1"' cat "$root/$profiles"
    expect other.so readlink "$root/vendor/lib64/hw/link.so"
    expect other cat "$root/vendor/lib64/hw/link.so"
    expect_match camera.front cat "$root/vendor/etc/permissions/own.xml"
    expect_status 1 Read-only touch "$root/vendor/lib64/hw/new.so"
}

# expect_left_alone NAME WORD [IMAGE]
expect_left_alone() {
    eventually is_running "$1"
    expect "$2" allocator
    expect '' diff -r "${3:-$image}/vendor/lib64" "$(root_of "$1")/vendor/lib64"
}

step "the module replaces the gralloc, and the user's mounts stay"
mine='.mounts += (["/vendor/lib64/hw/mounted.so", "/vendor/etc/init/mounted.rc"] |
    map({destination: ., source: "/run/data/mine", options: ["bind"]}))'
in_user_namespace='.linux.namespaces += [{type: "user"}] |
    (.linux.uidMappings, .linux.gidMappings) = [{containerID: 0, hostID: 100000, size: 65536}]'
for runtime in runc crun; do
    ln -sf "$(command -v $runtime)" /etc/condroid/runtime
    for variant in . '.root.readonly = true' "$in_user_namespace"; do
        phone work camera "$mine | $variant"
        expect_extended work
        expect $'# mine\n# mine' cat "$(root_of work)"/vendor/{lib64/hw/mounted.so,etc/init/mounted.rc}
        remove work
    done
done
rm /etc/condroid/runtime

step "it can be turned off, and a container without a camera gets nothing"
phone work camera '.annotations["condroid.allocator"] = "own"'
expect_left_alone work own
expect '' test -s "$(root_of work)/$profiles"
remove work
expect_status 1 "'none' is no choice of allocator" \
    phone work camera '.annotations["condroid.allocator"] = "none"'
gone
phone work gps
eventually is_running work
expect '' cmp $image/$gralloc "$(root_of work)/$gralloc"
expect '' test ! -e "$(root_of work)/$profiles"
remove work

step "an unknown allocator and the image's own profiles are left alone"
phone work camera '.process.args += ["androidboot.redroid_gpu_mode=host"]'
expect_left_alone work unknown
remove work
cp -a $image /run/foreign
rm /run/foreign/$gralloc32
echo gralloc-buffer >/run/foreign/$gralloc
echo own >/run/foreign/$profiles
phone work camera '.root.path = "/run/foreign"'
expect_left_alone work unknown /run/foreign
expect own cat "$(root_of work)/$profiles"
remove work

step "under LXC"
lxc car '--name car --hardware camera'
expect_extended car
lxc-stop --kill car
gone
lxc car '--name car --hardware camera --allocator own'
expect_left_alone car own
lxc-stop --kill car
gone

expect '' diff <(echo "$untouched") <(fingerprint $image)
