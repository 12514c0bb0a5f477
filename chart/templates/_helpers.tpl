{{- /* SPDX-License-Identifier: Apache-2.0 */ -}}

{{- define "condroid.selector" -}}
app.kubernetes.io/name: condroid-bpf
app.kubernetes.io/instance: {{ .Release.Name }}
{{- end }}

{{- define "condroid.labels" -}}
{{ include "condroid.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "condroid.image" -}}
image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end }}

{{- /* Where any pod of the chart may run. */}}
{{- define "condroid.placement" -}}
imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
nodeSelector: {{ toJson .Values.nodeSelector }}
tolerations: {{ toJson .Values.tolerations }}
{{- end }}

{{- /* The keys of the ConfigMap. A file that is not UTF-8, such as one in UTF-16, keeps its bytes. */}}
{{- define "condroid.configData" -}}
{{- $text := dict }}
{{- $binary := dict }}
{{- range $name, $content := set (deepCopy .Values.files) "condroid.toml" .Values.config }}
{{- $_ := set (ternary $binary $text (regexMatch "[\\x00\\x{FFFD}]" $content)) $name $content }}
{{- end -}}
data:
  {{- range $name, $content := $text }}
  {{ quote $name }}: {{ quote $content }}
  {{- end }}
binaryData:
  {{- range $name, $content := $binary }}
  {{ quote $name }}: {{ b64enc $content }}
  {{- end }}
{{- end }}

{{- /* What keeps the pod of a hook within the Pod Security level "restricted". */}}
{{- define "condroid.unprivileged" -}}
runAsNonRoot: true
runAsUser: 65534
allowPrivilegeEscalation: false
capabilities: {drop: [ALL]}
seccompProfile: {type: RuntimeDefault}
{{- end }}
