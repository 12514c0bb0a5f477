# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A container starts no server whose names are all shared with it, under runc, crun and LXC. Both
# stubs live through what Android does to its own programs.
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
cp "$CONDROID_BUILD"/tests/bin/{debuggerd,logd} $image/bin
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
lacks='container 1 needs a restart, since it was started without its own /vendor/bin/leds'
expect_match "fault: +$lacks" condroid-bpf status
expect_json ".level == \"error\" and (.message | test(\"$lacks\"))" finding recovery
expect '' condroid-bpf share 'maker.*'
expect_json '.faults == [] and .needs_restart == []' condroid-bpf status --json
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

step "both stubs live through Android's signals, and answer its requests for a dump"
inside=(nsenter --mount --target "$(condroid-runtime state five | jq .pid)")
as_system=("${inside[@]}" --setuid 1000 --setgid 1000)
"${inside[@]}" /bin/mkdir /dev/socket
"${inside[@]}" /bin/logd >"$work/logcat"
# From Android 14 on, init opens the kernel's log for the manager.
ANDROID_FILE__dev_kmsg=7 "${as_system[@]}" /system/bin/servicemanager 7>/dev/kmsg 2>/dev/null &
manager_stub=$!
"${as_system[@]}" /system/bin/cameraserver &
idle_stub=$!
is_waiting_for_a_request() { grep -q sigtimedwait "/proc/$1"/task/*/wchan; }
has_no_signal_pending() { grep -q '^ShdPnd:\s0*$' "/proc/$1/status"; }
eventually grep -q servicemanager.ready "$work/logcat"
for stub in $manager_stub $idle_stub; do
    eventually is_waiting_for_a_request "$stub"
    # tombstoned does not run yet, so the dump that signal 35 asks for fails.
    for signal in QUIT USR1 PIPE STOP CONT {32..64}; do kill -s "$signal" "$stub"; done
    eventually has_no_signal_pending "$stub"
    eventually is_waiting_for_a_request "$stub"
    descriptors=$(ls "/proc/$stub/fd")
    expect '' "${inside[@]}" /bin/debuggerd hang-up "$stub"
    expect '' "${inside[@]}" /bin/debuggerd stop-reading "$stub"
    for kind in backtrace tombstone; do
        expect_match "^.----- pid $stub at .*stub of condroid-bpf.*----- end $stub -----$" \
            "${inside[@]}" /bin/debuggerd $kind "$stub"
    done
    expect "$descriptors" ls "/proc/$stub/fd"
done
expect_end() {
    local found=0
    wait "$2" || found=$?
    expect "$1" echo $found
}
kill -TERM $idle_stub
expect_end 143 $idle_stub

step "the manager's stub still sees a crash, and its messages reach both logs"
stop "$manager"
eventually grep -q "^main E servicemanager: .*waiting for the host's manager" "$work/logcat"
start condroid-bpf manager --containers
expect_end 1 $manager_stub
eventually grep -q "^main E servicemanager: .*has lost this system's services" "$work/logcat"
expect_match '' grep "servicemanager: .*has lost this system's services" <(dmesg)

for name in one five six; do condroid-runtime delete --force $name; done
eventually is_tidy
expect '' diff <(echo "$untouched") <(fingerprint $image)
