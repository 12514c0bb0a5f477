# SPDX-License-Identifier: Apache-2.0
apiVersion: v2
name: condroid-bpf
description: Android pods with their own service names on one binder device, and hardware from the node
type: application
version: 0.4.0
appVersion: 0.4.0
kubeVersion: ">=1.30.0-0"
