# Runs the node's own condroid-bpf, in place of its two systemd units. The image only provides nsenter.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: condroid
  namespace: kube-system
spec:
  selector:
    matchLabels: {app: condroid}
  # The new pod's manager takes over from the old pod's, which is deleted only after that.
  updateStrategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  template:
    metadata:
      labels: {app: condroid}
    spec:
      nodeSelector:
        condroid: enabled
      priorityClassName: system-node-critical
      automountServiceAccountToken: false
      hostNetwork: true
      hostPID: true
      containers:
        - name: manager
          image: busybox:stable
          securityContext: {privileged: true}
          # The manager loads the driver and makes /dev/binder, if the node has not.
          # It ends with status 0 once it has been replaced. If its container ended too, that would
          # be restarted, and take the device back.
          command:
            - sh
            - -ec
            - |
              nsenter -t1 -m -- condroid-bpf manager --containers --replace >/tmp/serving
              trap 'exit 0' TERM
              while sleep 1; do :; done
          readinessProbe:
            exec:
              command: [test, -s, /tmp/serving]
            periodSeconds: 5
        - name: daemon
          image: busybox:stable
          securityContext: {privileged: true}
          command:
            - nsenter
            - -t1
            - -m
            - --
            - sh
            - -ec
            - |
              until condroid-bpf service wait manager; do sleep 1; done
              [ -e /etc/condroid/condroid.toml ] || condroid-bpf load
              exec condroid-bpf daemon
          readinessProbe:
            exec:
              command: [nsenter, -t1, -m, --, condroid-bpf, status, --ready]
            periodSeconds: 30
            timeoutSeconds: 10
