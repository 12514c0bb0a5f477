# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The life of the Helm chart, from its installation to its removal, under the traffic of Android pods.
# Its arguments, if any, name the parts to run.
# shellcheck disable=SC2016 # The scripts for the nodes are expanded there.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=prometheus.sh
source "$(dirname "$0")/prometheus.sh"
cd "$state"

# Each is NAMESPACE/POD. The first two are on the node `static`.
phones=(red/android-0 blue/android-0 blue/far-0)

# write_config POSITION NAME: red's pods are at that position, and get that service of their node.
write_config() {
    cat >condroid.toml <<END
version = 1
[[container]]
id = 900
name = "work"
pod = "red/*"
[[pod]]
match = ["red/android-*", "blue/*"]
hardware = ["gps", "sensors"]
allow = "nfc"
[[share]]
names = "clipboard"
to = ["red/*", "blue/*"]
relay = true
[[share]]
names = "$2"
to = ["red/*", "blue/far-*"]
[[feed]]
gps = "$1"
to = ["red/*", "blue/far-*"]
[[feed]]
gps = "place.gpx"
END
    echo '<gpx><trk><trkseg><trkpt lat="5" lon="6"/></trkseg></trk></gpx>' >place.gpx
}

# deploy TAG [OPTION]...
deploy() {
    helm upgrade --install condroid "$CONDROID_ROOT/chart" -n condroid --create-namespace --timeout 15m \
        --set "image.tag=$1" --set-file 'config=condroid.toml,files.place\.gpx=place.gpx' \
        --set-json 'runtimeClass.tolerations=[{"key": "android", "operator": "Exists"}]' "${@:2}"
}

# start_phone NAMESPACE NAME NODE [JQ FILTER]: the StatefulSet of examples/, with one pod and no claim.
# The filter changes the pod's template.
start_phone() {
    kubectl create --dry-run=client -o json -f "$CONDROID_ROOT/examples/kubernetes/statefulset.yaml" |
        jq --arg namespace "$1" --arg name "$2" --arg node "$3" 'select(.kind == "StatefulSet") |
            .metadata = {$namespace, $name} | .spec.replicas = 1 | del(.spec.volumeClaimTemplates) |
            .spec.selector.matchLabels.app = $name | .spec.template |= (.metadata.labels.app = $name |
                .spec.volumes = [{name: "data", emptyDir: {}}] | .spec.terminationGracePeriodSeconds = 1 |
                .spec.nodeSelector = {"kubernetes.io/hostname": $node} | '"${4:-.})" |
        kubectl apply -f - >/dev/null
}

holds() { "${@:2}" | tee /dev/fd/2 | jq -en "input | $1"; }
pod() { kubectl -n "${1%/*}" get pod "${1#*/}" -o json; }
agents() { kubectl -n condroid get pods -l app.kubernetes.io/instance=condroid -o json; }
in_pod() { kubectl -n "${1%/*}" exec "${1#*/}" -c android -- "${@:2}"; }
# report_of POD FILE: read on the node, which costs the guest far less than `kubectl exec`.
report_of() {
    local node uid
    read -r node uid < <(pod "$1" | jq -r '"\(.spec.nodeName) \(.metadata.uid)"')
    on "$node" "cat /var/lib/kubelet/pods/$uid/volumes/*empty-dir/data/$2.json"
}
is_at() { holds ".fix == [$2]" report_of "$1" hardware; }
is_running() { holds '.status.containerStatuses | all(.ready)' pod "$1"; }
# shares_of NODE CONTAINER: the names that are shared with that container alone.
shares_of() {
    local id
    id=$(on "$1" "condroid-bpf container ls" | awk -v name="$2" '$2 == name { print $1 }')
    on "$1" "condroid-bpf shares --json" | jq -r "[.shares[] | select(.to == $id).name] | sort | join(\" \")"
}
agents_ready() {
    holds "[.items[] | select(.status.containerStatuses[0].ready)] | length == $1" agents
}
rolled_out() { kubectl -n condroid rollout status ds/condroid --timeout 15m; }
managers() { on_all "systemctl show -p MainPID --value condroid-manager" | sort | xargs; }
helpers() { on_all "pgrep 'condroid-(worker|relay)'" | sort | xargs; }
# The kubelet makes its own files in the last folder.
files_of() { on "$1" 'find /etc /opt /usr/local /run/condroid /sys/fs/bpf /sys/fs/cgroup/condroid* \
    /var/lib/kubelet/device-plugins/condroid* 2>/dev/null | sort; cat /etc/containerd/config.toml'; }

# expect_traffic POD...: lookups go on, and none has failed; nor has a call through the relay.
expect_traffic() {
    local phone found
    for phone; do
        found=$(report_of "$phone" lookups | jq .found)
        eventually holds ".found > $found and .calls > 0" report_of "$phone" lookups
        expect_json '.failed == 0 and .failed_calls == 0' report_of "$phone" lookups
        expect_json '.status.containerStatuses | all(.restartCount == 0)' pod "$phone"
    done
}

# failures_of POD: why the kubelet or the runtime has refused it, at any time.
failures_of() {
    kubectl -n "${1%/*}" get events --field-selector "involvedObject.name=${1#*/}" -o json |
        jq -r '.items[] | select(.reason | test("^(Failed$|FailedCreatePodSandBox|OutOf)")) | .message'
}

try_pod() { kubectl -n "$1" run try --image busybox:stable --dry-run=server "${@:2}"; }
is_refused() { ! try_pod "$@"; }
runs_later() { on "$1" 'tail -c 6 /proc/$(systemctl show -p MainPID --value condroid-manager)/exe | grep -c later'; }
has_given_up() {
    kubectl -n condroid logs -l app.kubernetes.io/instance=condroid | grep -A 1 'earlier state again' |
        grep 'not ready'
}
has_no_objects() {
    local kinds=daemonsets,jobs,pods,configmaps,secrets,serviceaccounts,clusterroles,clusterrolebindings names
    names=$(kubectl get -A -o name "$kinds,runtimeclasses,podmonitors,prometheusrules") &&
        ! grep condroid <<<"$names"
}

offer_services() {
    on "$1" 'for name in clipboard nfc usb wifi; do
        systemd-run -q --unit host-$name /opt/condroid/bin/condroid-bpf service echo $name host-$name
    done'
}

install_chart() {
    step "helm install makes the nodes ready, and pods wait for that"
    local node phone
    for node in "${nodes[@]}"; do
        expect_status 1 '' on "$node" 'command -v condroid-bpf || test -e /dev/binder'
        files_of "$node" >"$node.files"
    done
    expect_json '[.items[].status.nodeInfo.containerRuntimeVersion[:14]] == ["containerd://2", "containerd://1"]' \
        kubectl get nodes -o json
    kubectl taint --overwrite node binderfs android=only:NoSchedule >/dev/null
    add_monitoring_kinds
    kubectl create namespace red >/dev/null
    kubectl create namespace blue >/dev/null
    write_config 1,2 usb
    expect_match 'STATUS: deployed' deploy first
    start_phone red android static '.metadata.annotations = {"condroid.share": "nfc"} |
        .spec.containers |= [{name: "logger", image: "busybox:stable"}] + .'
    start_phone blue android static
    start_phone blue far binderfs
    eventually holds '.status.conditions[0].reason == "Unschedulable"' pod red/android-0
    eventually agents_ready 2
    expect_json '[.items[] | [.metadata.labels["condroid/ready"], .status.allocatable["condroid/android"]]] ==
        [["true", "1023"], ["true", "24"]]' kubectl get nodes -o json
    expect_match "room for.*has not made.*set the node's label" kubectl -n condroid logs ds/condroid
    expect_json '.items | all(.status.qosClass == "Burstable")' agents
    expect_match 'system.slice/condroid-manager.service' on static 'cat /proc/$(pgrep -of "bpf manager")/cgroup'
    expect_match binder on binderfs 'grep -w binder /proc/mounts'
    for node in "${nodes[@]}"; do offer_services "$node"; done
    start_prometheus
    for phone in "${phones[@]}"; do eventually is_running "$phone"; done
    for phone in "${phones[@]}"; do eventually holds '.found > 0' report_of "$phone" lookups; done
    for phone in "${phones[@]}"; do expect '' failures_of "$phone"; done
    expect_traffic "${phones[@]}"
}

tell_pods_apart() {
    step "pods have names, shares, hardware and series of their own"
    local names node
    names=$(on static 'condroid-bpf container ls' | awk 'NR > 1 { print $2 }' | sort | xargs)
    expect 'blue/android-0 red/android-0 red/android-0/logger' echo "$names"
    expect 'clipboard nfc usb' shares_of static red/android-0
    expect clipboard shares_of static blue/android-0
    expect '' shares_of static red/android-0/logger
    expect_json '.exists and .verdict == "shared"' on static 'condroid-bpf explain usb --container red/android-0 --json'
    expect_error 1 'more than one container' on static 'condroid-bpf explain usb --container android-0'
    expect_match 'blue/(android|far)-0' kubectl -n condroid exec ds/condroid -- condroid-bpf container ls
    for node in "${nodes[@]}"; do expect_match 'ok +containerd' on "$node" 'condroid-bpf doctor'; done

    eventually is_at red/android-0 1,2
    eventually is_at blue/far-0 1,2
    eventually is_at blue/android-0 5,6
    expect '' in_pod blue/android-0 cmd condroid gps 7,8
    eventually is_at blue/android-0 7,8
    expect_match '' is_at red/android-0 1,2

    eventually has_series 3 'condroid_worker_up{container="android", pod=~"(android|far)-0"} == 1'
    eventually has_series 1 'condroid_container_info{namespace="red", pod="android-0", container="logger", node="static"}'
    eventually has_series 1 'condroid_requests_total{namespace="blue", pod="far-0", verdict="private"} > 0'
}

protect_names() {
    step "a namespace cannot claim another's name, or leave the RuntimeClass out"
    start_phone blue thief binderfs '.metadata.annotations = {"condroid.name": "work"}'
    eventually holds '.status.containerStatuses[0] | tostring | test("belongs to the pods red/")' pod blue/thief-0
    kubectl -n blue delete statefulset thief >/dev/null

    kubectl apply -f "$CONDROID_ROOT/examples/admission-policy.yaml" >/dev/null
    kubectl label --overwrite namespace blue condroid/android=true >/dev/null
    eventually is_refused blue --privileged
    expect_status 1 'needs runtimeClassName: condroid' try_pod blue --privileged
    expect_match created try_pod blue --privileged --overrides '{"spec": {"runtimeClassName": "condroid"}}'
    expect_match created try_pod blue
    expect_match created try_pod red --privileged
}

change_config() {
    step "a change of the ConfigMap reaches every node, with no restart"
    local before
    before="$(agents | jq -c '[.items[].metadata.uid]') $(managers) $(helpers)"
    write_config 3,4 wifi
    expect_match 'STATUS: deployed' deploy first
    eventually is_at red/android-0 3,4
    eventually is_at blue/far-0 3,4
    expect 'clipboard nfc wifi' shares_of static red/android-0
    expect 'clipboard wifi' shares_of binderfs blue/far-0
    expect "$before" echo "$(agents | jq -c '[.items[].metadata.uid]') $(managers) $(helpers)"
}

set_config_map() {
    kubectl -n condroid patch configmap condroid --field-manager helm \
        --patch "$(jq -Rs '{data: {"condroid.toml": .}}' "$1")" >/dev/null
}

refuse_typo() {
    step "a typo stops helm; in the ConfigMap it is reported, and the last good file stays in force"
    sed 's/^relay/rely/' condroid.toml >typo.toml
    expect_status 1 "condroid.toml:13: unknown key 'rely'" deploy later --set-file config=typo.toml
    expect_json '.items | all(.spec.containers[0].image | endswith(":first"))' agents

    set_config_map typo.toml
    eventually agents_ready 0
    eventually has_series 2 'ALERTS{alertname="CondroidConfigInvalid"}'
    expect_status 1 "error +config +the ConfigMap is not in force: condroid.toml:13" on static 'condroid-bpf doctor'
    start_phone red android-new binderfs '.metadata.annotations = {"condroid.name": "work"}'
    eventually is_at red/android-new-0 3,4
    expect 'clipboard wifi' shares_of binderfs work
    eventually has_series 1 'condroid_container_info{pod="android-new-0", name="work", id="900"}'

    set_config_map condroid.toml
    kubectl -n red delete statefulset android-new >/dev/null
    eventually agents_ready 2
    eventually has_series 0 '{pod="android-new-0"} or ALERTS'
}

upgrade_and_roll_back() {
    step "an upgrade replaces the managers, and leaves relays and workers running"
    local old_managers old_helpers node
    old_managers=$(managers) old_helpers=$(helpers)
    expect_match 'STATUS: deployed' deploy later --force-conflicts
    expect_match 'successfully rolled out' rolled_out
    for node in "${nodes[@]}"; do expect 1 runs_later "$node"; done
    expect_traffic "${phones[@]}"

    step "a rollout that never gets ready stops at one node, which goes on serving"
    old_managers=$(managers)
    kubectl -n condroid set image --field-manager helm ds/condroid node=localhost/condroid-bpf:broken >/dev/null
    eventually has_given_up
    expect_json '[.items[] | [(.spec.containers[0].image | ltrimstr("localhost/condroid-bpf:")),
        .status.containerStatuses[0].ready]] | sort == [["broken", false], ["later", true]]' agents
    kubectl -n condroid rollout undo ds/condroid >/dev/null 2>&1
    expect_match 'successfully rolled out' rolled_out
    expect "$old_managers" managers
    expect_traffic "${phones[@]}"

    step "helm rollback brings the first build back"
    expect_match success helm rollback condroid 2 -n condroid --force-conflicts
    expect_match 'successfully rolled out' rolled_out
    for node in "${nodes[@]}"; do expect_status 1 '^0$' runs_later "$node"; done
    expect "$old_helpers" helpers
    expect_traffic "${phones[@]}"
    expect_match '' is_at blue/android-0 7,8
}

wait_for_devices() {
    step "a pod past the node's spare devices stays Pending until another has ended"
    on static 'mkdir /dev/hidden && ls -v /dev/binder-spare* | tail -n +7 | xargs mv -t /dev/hidden'
    eventually holds '.status.allocatable["condroid/android"] == "3"' kubectl get node static -o json
    start_phone blue last static
    eventually is_running blue/last-0
    start_phone blue extra static
    eventually holds '.status.conditions[0].message | test("Insufficient condroid/android")' pod blue/extra-0
    kubectl -n blue delete statefulset last >/dev/null
    eventually is_running blue/extra-0
    expect '' failures_of blue/extra-0
    kubectl -n blue delete statefulset extra >/dev/null
    on static 'mv /dev/hidden/* /dev && rmdir /dev/hidden'
}

reboot_node() {
    step "after a reboot the node's pod starts at its first try, and the other node notices nothing"
    local uid
    uid=$(pod blue/far-0 | jq -r .metadata.uid)
    on binderfs 'sync; systemd-run -q --on-active 1 sh -c "echo b >/proc/sysrq-trigger"'
    eventually holds '.status.containerStatuses[0] | .ready and .restartCount > 0' pod blue/far-0
    expect_json ".metadata.uid == \"$uid\" and .status.containerStatuses[0].restartCount == 1" pod blue/far-0
    expect '' failures_of blue/far-0
    eventually holds '.workers[0].channels.gps.delivered > 0' on binderfs 'condroid-bpf status --json'
    expect 'clipboard wifi' shares_of binderfs blue/far-0
    eventually agents_ready 2
    expect_traffic red/android-0 blue/android-0
    echo "The lookups of red/android-0: $(report_of red/android-0 lookups)"
}

crash_manager() {
    step "after a crash of the manager, no sidecar is unrecovered"
    local manager
    manager=$(on static 'systemctl show -p MainPID --value condroid-manager')
    on static "kill -KILL $manager"
    eventually holds ".devices[0] | .attached and .manager_pid != $manager" on static 'condroid-bpf status --json'
    # The image's init cannot restart its server, so the two Androids, which have the workers, stay so.
    eventually holds '.needs_restart | length == 2' on static 'condroid-bpf status --json'
    expect_json '.unrecovered == [.workers[].container] and .containers == 3' on static 'condroid-bpf status --json'
    eventually agents_ready 2
}

uninstall_chart() {
    step "helm uninstall refuses while Android pods run, and then leaves nothing"
    local node revision
    expect_status 1 'pods still need condroid-bpf: blue/android-0' helm uninstall condroid -n condroid --timeout 15m
    expect_match '' agents_ready 2
    revision=$(helm history condroid -n condroid -o json | jq '.[-1].revision')
    expect_match success helm rollback condroid "$revision" -n condroid --force-conflicts
    expect_match 'STATUS: deployed' helm status condroid -n condroid
    kubectl delete namespace red blue >/dev/null
    on static 'systemctl stop "host-*"; systemctl reset-failed' >/dev/null
    expect_match uninstalled helm uninstall condroid -n condroid --timeout 15m
    for node in "${nodes[@]}"; do
        expect '' diff "$node.files" <(files_of "$node")
        expect_status 1 '' on "$node" 'pgrep -a ^condroid'
        expect '' on "$node" 'systemctl list-units --all --no-legend "condroid*"'
    done
    expect_json 'tostring | test("condroid/") | not' kubectl get nodes -o json
    eventually has_no_objects
    expect_match ok kubectl run plain --image busybox:stable --restart Never --rm -i --pod-running-timeout 10m -- echo ok
}

parts=(install_chart tell_pods_apart protect_names change_config refuse_typo upgrade_and_roll_back
    wait_for_devices reboot_node crash_manager uninstall_chart)
(($# == 0)) || parts=("$@")
for part in "${parts[@]}"; do "$part"; done
echo "$checks checks held on Kubernetes $(kubectl version -o json | jq -r .serverVersion.gitVersion)"
