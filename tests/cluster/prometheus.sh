# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A real Prometheus, which is set up from the chart's PodMonitor and PrometheusRule as the operator
# would do it.

# The chart makes those two only where their kinds exist.
add_monitoring_kinds() {
    local kind
    for kind in PodMonitor PrometheusRule; do
        jq -n --arg kind $kind --arg plural "${kind,,}s" '{
            apiVersion: "apiextensions.k8s.io/v1", kind: "CustomResourceDefinition",
            metadata: {name: "\($plural).monitoring.coreos.com"},
            spec: {group: "monitoring.coreos.com", scope: "Namespaced", names: {$kind, $plural},
                   versions: [{name: "v1", served: true, storage: true, schema: {openAPIV3Schema:
                       {type: "object", "x-kubernetes-preserve-unknown-fields": true}}}]}}'
    done | kubectl apply -f - >/dev/null
    kubectl wait --for condition=Established crd --all >/dev/null
}

start_prometheus() {
    kubectl -n condroid get prometheusrule condroid -o json | jq .spec >rules.json
    kubectl -n condroid get podmonitor condroid -o json | jq --arg server "https://${api_server:?}" '
        def meta: "__meta_kubernetes_pod_" + gsub("[./-]"; "_");
        def copy($from; $to): {source_labels: [$from], target_label: $to};
        def keep($from; $regex): {source_labels: [$from], $regex, action: "keep"};
        .spec | .podMetricsEndpoints[0] as $endpoint | {
            global: {scrape_interval: "15s", scrape_timeout: "15s", evaluation_interval: "5s"},
            rule_files: ["rules.json"],
            scrape_configs: [{
                job_name: "pods", honor_labels: $endpoint.honorLabels,
                kubernetes_sd_configs: [{role: "pod", api_server: $server, bearer_token_file: "token",
                                         tls_config: {ca_file: "certificate"}}],
                relabel_configs: [
                    (.selector.matchLabels | to_entries[] | keep("label_" + .key | meta; .value)),
                    keep("container_port_name" | meta; $endpoint.port),
                    copy("label_" + .jobLabel | meta; "job"), copy("__meta_kubernetes_namespace"; "namespace"),
                    copy("name" | meta; "pod"), copy("container_name" | meta; "container"),
                    ($endpoint.relabelings[] | copy(.sourceLabels[0]; .targetLabel))]}]}' >prometheus.json
    daemon prometheus prometheus --config.file prometheus.json --storage.tsdb.path prometheus \
        --web.listen-address 127.0.0.1:9090
}

# has_series COUNT QUERY
has_series() {
    curl -fsS http://127.0.0.1:9090/api/v1/query --data-urlencode "query=$2" | tee /dev/fd/2 |
        jq -e ".data.result | length == $1"
}
