# SPDX-License-Identifier: Apache-2.0

# `scripts/package --image` builds the image. Put it where your nodes can pull it.
image:
  repository: localhost/condroid-bpf
  # The default is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The nodes' condroid.toml. Give a file with --set-file config=condroid.toml.
config: |
  version = 1
# Text files that its feeds name, such as --set-file 'files.route\.gpx=route.gpx'.
files: {}
# A ConfigMap of your own, in place of those two. It can hold pictures too.
existingConfigMap: ""

# The nodes that get condroid-bpf. Their containerd or CRI-O is restarted once.
nodeSelector:
  kubernetes.io/os: linux
tolerations:
  - operator: Exists
# How many nodes are upgraded at a time. They go on serving meanwhile.
maxUnavailable: 1
priorityClassName: system-node-critical
# These are for the DaemonSet's pod. The manager and the daemon are units of the node.
resources:
  requests: {cpu: 20m, memory: 32Mi}

runtimeClass:
  name: condroid
  # Each pod of the class gets these, for nodes that are tainted for Android.
  tolerations: []
# The path of the nodes' OCI runtime, if neither runc nor crun is in their PATH.
runtime: ""

metrics:
  # The daemon serves this port of the node's address, with no authentication. 0 turns that off.
  port: 9477
  # These two are made only if the cluster has the Prometheus operator's resources.
  podMonitor: true
  alerts: true
  # Labels for them, by which your Prometheus selects them.
  labels: {}
