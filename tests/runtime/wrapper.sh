# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # the container expands its own variables
# condroid-runtime over runc and crun, and Android roots under LXC.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# As `docker run --privileged` has it.
privileged() {
    local nodes
    mapfile -t nodes < <(find /dev -type c -name '*binder*')
    stat -c '{"path": "%n", "type": "c", "major": %Hr, "minor": %Lr, "fileMode": 384}' "${nodes[@]}" |
        jq -sr '".linux.devices = \(.) | .linux.resources.devices[0].allow = true"'
}
user_namespace='.linux.namespaces += [{type: "user"}] |
    (.linux.uidMappings, .linux.gidMappings) = [{containerID: 0, hostID: 100000, size: 65536}]'
is_gone() { [[ $(condroid-bpf container ls --json) == *'"gone"'* ]]; }

install_programs
make_image
untouched=$(fingerprint $image)
load_driver 7 own1,own2,own3

step "nothing starts until the host is ready"
expect_status 1 'not loaded.*fix: run .systemctl start' oci early
expect_status 1 '' condroid-runtime --log "$work/log" --log-format json create -b /run/bundles/early a
expect_json '.level == "error" and (.msg | test("not loaded; fix: "))' cat "$work/log"
start_host
# The spare devices are too many to name.
if has_binderfs; then watched=/dev/binder,; else watched='every binder device'; fi
expect_match "watching .* on $watched" condroid-bpf trace --duration 1

step "Android containers, privileged or not"
oci one '.annotations = {"condroid.share": "gps"} | .future = {big: 4294967296, list: [null]} |
    .process.env += ["PW=a\u00a0b"]'
oci two "$(privileged)"
expect_android one host-gps
expect_android two
expect '1 2' ids
expect two service call phone.c2
expect $'binder\nbinderfs\nhwbinder\nvndbinder' sh -c 'condroid-runtime exec two ls /dev | grep binder'
expect_match ' /system/etc ' condroid-runtime exec two cat /proc/1/mountinfo
expect $'a\xc2\xa0b' condroid-runtime exec one sh -c 'echo "$PW"'
expect_json '.future == {big: 4294967296, list: [null]}' cat /run/bundles/one/config.json

step "a container that joins one's pid namespace, or one inside that, is a part of it"
before=$(leases)
condroid-runtime exec two unshare -pf sleep 1001 &
eventually pgrep -xf 'sleep 1001'
for pid in "$output" "$(condroid-runtime state two | jq .pid)"; do
    bundle debugger '.linux.namespaces[0].path = "/proc/'"$pid"'/ns/pid" |
        .process.args = ["/usr/local/bin/condroid-bpf", "service", "call", "phone"]'
    expect two condroid-runtime run -b /run/bundles/debugger debugger
done
expect '1 2' ids
expect "$before" leases
expect two service call phone.c2

step "a failed create leaves nothing"
before=$(leases)
expect_status 1 'no such file' oci missing '.process.args = ["/missing"]'
expect_status 1 "may not ask for 'nfc'" oci greedy '.annotations = {"condroid.share": "nfc"}'
expect_status 1 'pid namespace of its own' oci joined '.linux.namespaces = [{type: "mount"}]'
expect_status 1 'exists' launch one
expect '1 2' ids
expect "$before" leases

step "LXC gives the same, and spare devices run out"
lxc three '' 'lxc.mount.entry = /dev/hwbinder dev/hwbinder none bind,create=file'
expect_android three
has_binderfs || expect_match '^lxc-container-default.*enforce' profile_of "$(lxc-info -Hp three)"
bundle four
if ! has_binderfs; then
    expect_status 1 "needs 2 spare binder devices, and 1 of the host's 7 are free" launch four
    expect_status 1 "error +private_devices +.* 1 of the host's 7" condroid-bpf doctor
fi

step "a kill that no hook sees frees the devices; a bundle can be used again"
condroid-runtime kill one KILL
eventually is_gone
launch four
expect_android four
condroid-runtime delete one
condroid-runtime delete --force two
launch one
expect_android one host-gps
lxc-stop --kill three
for name in one four; do condroid-runtime delete --force $name; done
eventually is_tidy

step "other roots get binder alone, and a pause container nothing"
plain='.mounts += [{destination: "/system", type: "tmpfs", source: "tmpfs"}]'
bundle plain "$plain"' | .process.args = ["sh", "-c", "ls /dev | grep binder; exit 7"]'
expect_status 7 '^binder$' condroid-runtime run -b /run/bundles/plain plain
bundle pause '.annotations = {"io.kubernetes.cri.container-type": "sandbox"} |
    .process.args = ["sleep", "1000"]'
before=$(fingerprint /run/bundles/pause)
launch pause
is_tidy || fail "the pause container has an id or a lease: $(ids) $(leases)"
expect "$before" fingerprint /run/bundles/pause
condroid-runtime delete --force pause

step "crun; user namespaces, which get no node that other ids have managed; own devices"
ln -s "$(command -v crun)" /etc/condroid/runtime
expect_match '^crun version' condroid-runtime --version
has_binderfs || expect_status 1 "1 of the host's 7 are free for it" oci five "$user_namespace"
oci five "$user_namespace"' |
    .mounts += [{destination: "/dev/hwbinder", source: "/dev/own1", options: ["bind"]}]'
lxc six '' 'lxc.idmap = '{u,g}' 0 200000 65536' \
    'lxc.mount.entry = /dev/own'{'2 dev/hw','3 dev/vnd'}'binder none bind,create=file'
expect_android five
expect_android six
lxc-stop --kill six
condroid-runtime delete --force five
eventually is_tidy
expect '' diff <(echo "$untouched") <(fingerprint $image)
has_binderfs || expect $'600\n600' stat -c %a /dev/binder-spare1 /dev/own1

step "a host whose manager has ended"
oci survivor
expect_android survivor
expect_match attached condroid-bpf status --ready
stop_manager "$manager"
expect_match 'no manager' condroid-bpf status
expect_status 1 'manager of /dev/binder has ended' condroid-bpf status --ready
expect_status 1 'no service manager.*fix: run .systemctl start' oci late

step "with the next manager, init runs the image's onrestart lines"
start condroid-bpf manager --containers
eventually test -s $data/survivor
expect survivor service call phone.c1
kill -STOP "$started"
expect_status 1 'does not answer' condroid-bpf status --ready
