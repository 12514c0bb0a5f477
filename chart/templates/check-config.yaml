# SPDX-License-Identifier: Apache-2.0
# A configuration with a mistake stops `helm install` or `helm upgrade` before anything has changed.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ .Release.Name }}-check-config
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
spec:
  backoffLimit: 0
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      {{- include "condroid.placement" . | nindent 6 }}
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: check
          {{- include "condroid.image" . | nindent 10 }}
          command: [condroid-node, check-config, /config]
          securityContext: {{- include "condroid.unprivileged" . | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: config, mountPath: /config}
      volumes:
        - name: config
          configMap:
            name: {{ .Values.existingConfigMap | default (print .Release.Name "-check-config") }}
{{- if not .Values.existingConfigMap }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-check-config
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
{{ include "condroid.configData" . }}
{{- end }}
