# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Containers with the annotations of Kubernetes, a configuration that goes bad, and the daemon's
# metrics. scripts/check-cluster has the same under a real kubelet.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

file=/etc/condroid/condroid.toml
# pod NAMESPACE CONTAINER [JQ FILTER]: that container of the pod android-0.
pod() {
    oci "$1-$2" '.annotations = {"io.kubernetes.cri.sandbox-name": "android-0",
        "io.kubernetes.cri.sandbox-namespace": "'"$1"'", "io.kubernetes.cri.container-name": "'"$2"'"} |
        '"${3:-.}"
}
names() { condroid-bpf container ls | awk 'NR > 1 { print $2 }' | xargs; }
shares() { condroid-bpf shares --json | jq -r '[.shares[] | "\(.name):\(.to)"] | join(" ")'; }
scrape() { busybox wget -qO - "http://127.0.0.1:9477/$1"; }
has_line() { scrape metrics | grep -xF "$1"; }
has_no_series() {
    local text
    text=$(scrape metrics) && ! grep "id=\"$1\"" <<<"$text"
}

install_programs
make_image
load_driver 6

step "a pod waits for its node, with no advice about units"
expect_status 1 $'not ready for this pod yet.*not loaded\n  fix: wait' \
    oci pause '.annotations = {"io.kubernetes.cri.container-type": "sandbox"}'
printf '%s\n' '[[share]]' 'names = "gps"' 'to = ["red/*", "green/*"]' >>$file
start_host
expect_error 2 'no address to serve metrics on' condroid-bpf daemon --metrics-address ::1:9477
start condroid-bpf daemon --metrics-address 9477
daemon=$started
expect_error 1 '127.0.0.1:9477: Address already in use' condroid-bpf daemon --metrics-address :9477

step "pods are told apart, and a sidecar gets nothing of its pod's"
pod red logger '.annotations["condroid.share"] = "gps" | .process.args = ["sleep", "1000"] |
    .mounts += [{destination: "/system", type: "tmpfs", source: "tmpfs"}]'
pod red android
pod blue android
expect_android red-android host-gps
expect_android blue-android
expect 'red/android-0/logger red/android-0 blue/android-0' names
expect 'camera:null gps:2' shares
expect_json '.verdict == "shared"' condroid-bpf explain gps --container red/android-0 --json
eventually has_line 'condroid_container_info{container="android",id="3",namespace="blue",pod="android-0",name="blue/android-0"} 1'
expect_match 'container_info\{container="3",namespace="blue",pod="android-0",name="blue/android-0"\} 1' \
    condroid-bpf status --prometheus
expect_status 1 404 scrape other
expect_match $'Uid:(\t65534){4}' cat "/proc/$(pgrep -x condroid-http)/status"

step "a file with a typo is reported, and the last good one stays in force"
cp $file "$work/good.toml"
echo 'rely = true' >>$file
eventually has_line 'condroid_config_valid 0'
expect_status 1 "error +config +$file:8: unknown key 'rely'" condroid-bpf doctor
busybox syslogd -O "$work/syslog"
pod green android
expect_android green-android host-gps
eventually grep -q 'hook for oci:green-android.*the last applied configuration is used' "$work/syslog"

step "apply follows the patterns, and a series ends with its container"
sed 's|red/|blue/|' "$work/good.toml" >$file
condroid-bpf apply >/dev/null
expect 'camera:null gps:3 gps:4' shares
eventually has_line 'condroid_config_valid 1'
printf '%s\n' '[[container]]' 'id = 2' 'pod = "blue/*"' >>$file
expect_error 1 'container 2 is running, and is no pod blue/' condroid-bpf apply
condroid-runtime delete --force blue-android
eventually has_no_series 3

step "the daemon and its server end together"
pkill -KILL -P "$daemon"
ended=0
wait "$daemon" || ended=$?
expect 1 echo $ended
