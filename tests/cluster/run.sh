# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: run.sh STATE SYSTEM [COMMAND...]. scripts/check-cluster runs this as root, in namespaces whose
# end ends every process. It starts the cluster, and then the test or the command.
# shellcheck source=../../scripts/lib/common.sh
source "$(dirname "$0")/../../scripts/lib/common.sh"
export CONDROID_ROOT=$root CLUSTER_STATE=$1 KUBECONFIG=$1/kubeconfig HOME=$1
# shellcheck source=lib.sh
source "$root/tests/cluster/lib.sh"
# shellcheck source=control_plane.sh
source "$root/tests/cluster/control_plane.sh"
# shellcheck source=images.sh
source "$root/tests/cluster/images.sh"
# shellcheck source=nodes.sh
source "$root/tests/cluster/nodes.sh"

mkdir -p "$state"/{images,logs}
cd "$state"

step "starting the control plane and the nodes"
start_control_plane
make_images
make_disks "$2"
make_node_initramfs
for node in "${nodes[@]}"; do start_node "$node"; done
for node in "${nodes[@]}"; do
    eventually kubectl wait --for condition=Ready "node/$node"
    eventually on "$node" true
done

if (($# > 2)); then "${@:3}"; else bash "$root/tests/cluster/chart.sh"; fi
