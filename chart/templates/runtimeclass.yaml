# SPDX-License-Identifier: Apache-2.0
apiVersion: node.k8s.io/v1
kind: RuntimeClass
metadata:
  name: {{ .Values.runtimeClass.name }}
  labels: {{- include "condroid.labels" . | nindent 4 }}
handler: condroid
scheduling:
  nodeSelector:
    condroid/ready: "true"
  tolerations: {{ toJson .Values.runtimeClass.tolerations }}
# A pod stays Pending until a node has private binder devices for it.
overhead:
  podFixed:
    condroid/android: "1"
