# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: cri.sh TREE. The manifests of examples/kubernetes, through the CRI of Debian's containerd.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

kubelet() { python3 "$here/kubelet.py" "$@"; }
# pod MANIFEST NAME [ANNOTATION]...
pod() { kubelet start "$CONDROID_ROOT/examples/kubernetes/$1.yaml" "${@:2}" >"$work/$2.pod"; }
remove() { kubelet remove "$(<"$work/$1.pod")"; }

start_containerd() {
    containerd >>"$work/containerd.log" 2>&1 &
    containerd=$!
    eventually ctr --connect-timeout 2s version
}

# The image as `docker save` would write it. Its default command serves as the pause container's.
import_image() {
    tar -C $image -cf "$work/layer.tar" .
    jq -n --arg layer "sha256:$(sha256sum <"$work/layer.tar" | cut -d ' ' -f 1)" '{
        architecture: "amd64", os: "linux", config: {Cmd: ["sleep", "100000"], Env: ["PATH=/usr/local/bin:/usr/bin:/bin"]},
        rootfs: {type: "layers", diff_ids: [$layer]}}' >"$work/image.json"
    echo '[{"Config": "image.json", "RepoTags": ["android:latest"], "Layers": ["layer.tar"]}]' \
        >"$work/manifest.json"
    tar -C "$work" -c manifest.json image.json layer.tar | ctr -n k8s.io images import - >/dev/null
}

use_packages "$1"
install_programs
make_image
load_driver 4

step "doctor says how to register the runtime"
cat >/etc/containerd/config.toml <<'END'
version = 2
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "docker.io/library/android:latest"
[plugins."io.containerd.grpc.v1.cri".containerd.runtimes.runc]
runtime_type = "io.containerd.runc.v2"
END
lines=$(advice_for containerd)
echo "$lines" >>/etc/containerd/config.toml
containerd --version
start_containerd
import_image
expect_status 1 'RunPodSandbox.*not ready for this pod yet.*not loaded; fix: wait' pod statefulset early

step "the DaemonSet makes the node ready"
pod daemonset node
eventually has_state attached
eventually grep -q 'watching for new managers' $data/node.daemon.log
expect_json '.devices[0].manager_knows_containers' condroid-bpf status --json
offer_host_services

step "own and shared services, and no id for a pause container"
pod statefulset one
pod statefulset two condroid.id=30 condroid.share=gps
expect_android one
expect_android two host-gps
expect '1 30' ids

step "a rollout replaces the manager, and the pods keep their services"
names=$(service list)
pod daemonset next
eventually grep -q 'took over' $data/next.manager.log
remove node
expect '' has_state attached
expect "$names" service list
expect two service call phone.c30

step "the manager outlives a pod whose rollout is undone"
pod daemonset undone
eventually grep -q 'took over' $data/undone.manager.log
remove undone
expect '' has_state attached
expect "$names" service list
expect_match 'default/one .*default/two ' condroid-bpf container ls

step "pods outlive containerd, and leave nothing"
stop "$containerd"
start_containerd
expect two service call phone.c30
eventually remove one
eventually has_ids 30
remove two
eventually is_tidy
