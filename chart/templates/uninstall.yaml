# SPDX-License-Identifier: Apache-2.0
# The DaemonSet's pods clean their nodes while they still have their role. This job's own role exists
# only while it runs.
{{- $name := print .Release.Name "-uninstall" }}
{{- $early := dict "helm.sh/hook" "pre-delete" "helm.sh/hook-weight" "-1" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded,hook-failed" }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  annotations: {{ toJson $early }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  annotations: {{ toJson $early }}
rules:
  - {apiGroups: [""], resources: [nodes, pods], verbs: [list]}
  - {apiGroups: [apps], resources: [daemonsets], resourceNames: [{{ .Release.Name }}], verbs: [get, delete]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}
  annotations: {{ toJson $early }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}, namespace: {{ .Release.Namespace }}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $name }}
  annotations:
    helm.sh/hook: pre-delete
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
spec:
  backoffLimit: 0
  activeDeadlineSeconds: 1800
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      {{- include "condroid.placement" . | nindent 6 }}
      restartPolicy: Never
      serviceAccountName: {{ $name }}
      # It reaches the API server as the DaemonSet does, whatever the pods' network allows.
      hostNetwork: true
      containers:
        - name: uninstall
          {{- include "condroid.image" . | nindent 10 }}
          command: [condroid-node, uninstall]
          securityContext: {{- include "condroid.unprivileged" . | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          env:
            - {name: DAEMON_SET, value: {{ quote .Release.Name }}}
            - {name: RUNTIME_CLASS, value: {{ quote .Values.runtimeClass.name }}}
