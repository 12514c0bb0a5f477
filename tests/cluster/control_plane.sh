# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Kubernetes's control plane, which runs outside the guests. All of it uses one certificate and one token.

# add_loopback_address ADDRESS: connections to it come from 127.0.0.1, which QEMU shows a guest as its
# gateway.
add_loopback_address() { ip route add local "$1" dev lo src 127.0.0.1; }

start_control_plane() {
    local token component
    ip link set lo up
    add_loopback_address "${api_server:?}"
    token=$(openssl rand -hex 16)
    echo "$token" >token
    echo "$token,admin,admin,system:masters" >tokens
    openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=cluster \
        -addext "subjectAltName=IP:$api_server" -keyout key -out certificate 2>/dev/null
    jq -n --arg server "https://$api_server" --arg authority "$(base64 -w 0 certificate)" --arg token "$token" '{
        apiVersion: "v1", kind: "Config", "current-context": "test",
        clusters: [{name: "test", cluster: {$server, "certificate-authority-data": $authority}}],
        users: [{name: "test", user: {$token}}],
        contexts: [{name: "test", context: {cluster: "test", user: "test"}}]}' >"$KUBECONFIG"
    chmod 600 "$KUBECONFIG"

    daemon etcd etcd --data-dir etcd --listen-client-urls http://127.0.0.1:2379 \
        --advertise-client-urls http://127.0.0.1:2379 --listen-peer-urls http://127.0.0.1:2380
    daemon apiserver kube-apiserver --etcd-servers http://127.0.0.1:2379 --bind-address "$api_server" \
        --secure-port 443 --advertise-address "$api_server" --endpoint-reconciler-type none \
        --service-cluster-ip-range "${api_server%.*}.0/24" --allow-privileged --authorization-mode RBAC \
        --kubelet-preferred-address-types InternalIP --token-auth-file tokens \
        --tls-cert-file certificate --tls-private-key-file key --service-account-issuer https://cluster \
        --service-account-key-file key --service-account-signing-key-file key
    eventually kubectl get --raw /readyz
    component=(--kubeconfig "$KUBECONFIG" --secure-port 0 --leader-elect=false)
    daemon scheduler kube-scheduler "${component[@]}"
    daemon controllers kube-controller-manager "${component[@]}" --node-monitor-grace-period 20m \
        --root-ca-file certificate --service-account-private-key-file key
}
