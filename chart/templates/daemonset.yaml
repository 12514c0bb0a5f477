# SPDX-License-Identifier: Apache-2.0
# The pod installs the manager and the daemon as units of its node, so they do not end with it.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: {{ .Release.Name }}
  labels: {{- include "condroid.labels" . | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "condroid.selector" . | nindent 6 }}
  updateStrategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 0, maxUnavailable: {{ .Values.maxUnavailable }}}
  template:
    metadata:
      labels: {{- include "condroid.selector" . | nindent 8 }}
    spec:
      {{- include "condroid.placement" . | nindent 6 }}
      priorityClassName: {{ quote .Values.priorityClassName }}
      serviceAccountName: {{ .Release.Name }}
      hostNetwork: true
      hostPID: true
      # Cleaning a node restarts its engine.
      terminationGracePeriodSeconds: 180
      containers:
        - name: node
          {{- include "condroid.image" . | nindent 10 }}
          command: [condroid-node, run]
          securityContext: {privileged: true}
          resources: {{ toJson .Values.resources }}
          env:
            - {name: NODE_NAME, valueFrom: {fieldRef: {fieldPath: spec.nodeName}}}
            - {name: DAEMON_SET, value: {{ quote .Release.Name }}}
            - {name: RUNTIME, value: {{ quote .Values.runtime }}}
          {{- with int .Values.metrics.port }}
            - {name: METRICS_HOST, valueFrom: {fieldRef: {fieldPath: status.hostIP}}}
            - {name: METRICS_PORT, value: {{ quote . }}}
          ports:
            - {name: metrics, containerPort: {{ . }}}
          {{- end }}
          readinessProbe:
            exec:
              command: [condroid-node, ready]
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 1
          volumeMounts:
            - {name: config, mountPath: /config}
      volumes:
        - name: config
          configMap:
            name: {{ .Values.existingConfigMap | default .Release.Name }}
