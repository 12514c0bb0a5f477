{{- if not .Values.existingConfigMap }}
# SPDX-License-Identifier: Apache-2.0
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}
  labels: {{- include "condroid.labels" . | nindent 4 }}
{{ include "condroid.configData" . }}
{{- end }}
