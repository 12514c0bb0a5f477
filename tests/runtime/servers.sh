# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A container starts no server whose names are all shared with it, under runc, crun and LXC.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

install_programs
make_image
mkdir -p $image/vendor/{bin,etc/init}
printf '%s\n' 'service mediaextractor /system/bin/mediaextractor' \
    'service cameraserver /system/bin/cameraserver' >$image/system/etc/init/media.rc
printf '%s\n' 'service leds /vendor/bin/leds' '    interface aidl maker.ILeds/default' \
    >$image/vendor/etc/init/leds.rc
for program in system/bin/{cameraserver,mediaextractor} vendor/bin/leds64; do
    printf '#!/bin/sh\necho %s\n' "${program##*/}" >"$image/$program"
    chmod +x "$image/$program"
done
ln -s leds64 $image/vendor/bin/leds
# Reports which servers are the image's own. Any other has to sleep until it is stopped.
cat >$image/init <<'EOC'
#!/bin/sh
PATH=/bin
for program in /system/bin/cameraserver /system/bin/mediaextractor /vendor/bin/leds; do
    if grep -q echo $program; then $program; else timeout 2 $program || echo "-$?"; fi
done 2>/dev/null | xargs >"/data/$1"
exec sleep 1000
EOC
untouched=$(fingerprint $image)
expect_servers() {
    eventually test -s "$data/$1"
    expect "$2" cat "$data/$1"
}
idle=-143

load_driver 12
start_host
condroid-bpf share media.camera media.extractor 'maker.*' 2>/dev/null

step "all of a server's names must be shared"
oci one
expect_servers one "cameraserver $idle $idle"

step "a later change says that the container needs a restart"
second_name=android.frameworks.cameraservice.service.ICameraService/default
expect_match 'container 1 needs a restart: until then its own /system/bin/cameraserver' \
    condroid-bpf share $second_name
expect_match 'container 1 needs a restart: it was started without its own /vendor/bin/leds' \
    condroid-bpf unshare 'maker.*'
expect '' condroid-bpf share 'maker.*'
expect_match 'without its own /system/bin/mediaextractor' condroid-bpf apply --dry-run

step "crun with a user namespace and a read-only root, and LXC"
ln -s "$(command -v crun)" /etc/condroid/runtime
oci two '.root.readonly = true | .linux.namespaces += [{type: "user"}] |
    (.linux.uidMappings, .linux.gidMappings) = [{containerID: 0, hostID: 100000, size: 65536}]'
expect_servers two "$idle $idle $idle"
condroid-runtime delete --force two
rm /etc/condroid/runtime
lxc three ''
expect_servers three "$idle $idle $idle"
lxc-stop --kill three

step "keep_own"
lxc four --keep-own
expect_servers four 'cameraserver mediaextractor leds64'
lxc-stop --kill four
expect_match 'container 1 needs a restart' condroid-bpf share media.extractor --keep-own
oci five
expect_servers five "$idle mediaextractor $idle"
printf '[[container]]\nid = 9\nkeep_own = true\n' >>/etc/condroid/condroid.toml
oci six '.annotations = {"condroid.id": "9"}'
expect_servers six 'cameraserver mediaextractor leds64'
for name in one five six; do condroid-runtime delete --force $name; done
eventually is_tidy
expect '' diff <(echo "$untouched") <(fingerprint $image)
