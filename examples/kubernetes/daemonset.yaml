# For nodes that have the package: runs their own condroid-bpf, in place of its two systemd units. The
# image only provides a shell and nsenter. The Helm chart needs no package; see docs/kubernetes.md.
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
      tolerations:
        - operator: Exists
      priorityClassName: system-node-critical
      automountServiceAccountToken: false
      hostNetwork: true
      hostPID: true
      containers:
        - name: manager
          image: busybox:stable
          securityContext: {privileged: true}
          resources:
            requests: {cpu: 10m, memory: 16Mi}
          # The manager loads the driver and makes /dev/binder, if the node has not. It runs in a cgroup
          # of its own, so it outlives a pod whose rollout is undone, and competes with no pod for its
          # share of the processor. If it crashes, this container fails, and its restart starts another.
          # It logs through `cat`, since containerd cannot stop a container whose output is held open.
          # `wait` returns when this pod's manager has ended. The loop then watches its successors.
          command:
            - sh
            - -ec
            - |
              trap 'exit 0' TERM
              cgroup=$(awk '$3 == "cgroup2" { print $2; exit }' /proc/1/mounts)/condroid-manager
              mkdir -p "/proc/1/root$cgroup"
              {
                (
                  echo 0 >"/proc/1/root$cgroup/cgroup.procs"
                  trap '' PIPE
                  exec nsenter -t1 -m -- condroid-bpf manager --containers --replace --detach
                )
                touch /tmp/serving
              } 2>&1 | cat &
              wait
              test -e /tmp/serving
              while grep -q . "/proc/1/root$cgroup/cgroup.procs"; do sleep 1; done
              exit 1
          readinessProbe:
            exec:
              command: [test, -e, /tmp/serving]
            periodSeconds: 5
        - name: daemon
          image: busybox:stable
          securityContext: {privileged: true}
          resources:
            requests: {cpu: 100m, memory: 32Mi}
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
              # A configuration with a mistake stops the rollout.
              command:
                - nsenter
                - -t1
                - -m
                - --
                - sh
                - -ec
                - |
                  condroid-bpf status --ready
                  [ ! -e /etc/condroid/condroid.toml ] || condroid-bpf apply --dry-run
            periodSeconds: 30
            timeoutSeconds: 10
