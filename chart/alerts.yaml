# SPDX-License-Identifier: Apache-2.0
# This is also a rule file for a Prometheus that runs without the operator.
groups:
  - name: condroid-bpf
    rules:
      - alert: CondroidBoundaryOpen
        expr: condroid_gaps > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A way through the boundary is open on {{ $labels.node }}; see condroid-bpf status."
      - alert: CondroidManagerDown
        expr: condroid_device_attached == 0 or condroid_managers_silent > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The Android pods on {{ $labels.node }} cannot reach their service manager."
      - alert: CondroidDaemonDown
        expr: up{job="condroid-bpf"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The daemon on {{ $labels.node }} gives no metrics, and may start no worker."
      - alert: CondroidPodsUnrecovered
        expr: condroid_containers_unrecovered > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Pods on {{ $labels.node }} have lost their services; condroid-bpf status names those to restart."
      - alert: CondroidConfigInvalid
        expr: condroid_config_valid == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} cannot use its configuration, and keeps the last good one."
      - alert: CondroidHardwareFault
        expr: condroid_hardware_faults > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A worker or a feed on {{ $labels.node }} has failed; see condroid-bpf status."
