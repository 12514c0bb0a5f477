# Runs the node's own condroid-bpf, in place of its two systemd units. The image only provides nsenter.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: condroid
  namespace: kube-system
spec:
  selector:
    matchLabels: {app: condroid}
  # Services do not register with a new manager, so drain a node before you replace its pod.
  updateStrategy: {type: OnDelete}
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
          command: [nsenter, -t1, -m, --, condroid-bpf, manager, --containers]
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
