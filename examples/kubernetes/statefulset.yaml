# Three Android systems from an unchanged image, each with a /data that it keeps.
apiVersion: v1
kind: Service
metadata:
  name: android
spec:
  clusterIP: None
  selector: {app: android}
  ports:
    - {name: adb, port: 5555}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: android
spec:
  serviceName: android
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: android}
  template:
    metadata:
      labels: {app: android}
      # annotations: {condroid.share: gps}    # what the node's configuration allows
    spec:
      runtimeClassName: condroid
      automountServiceAccountToken: false
      containers:
        - name: android
          image: redroid/redroid:14.0.0-latest
          securityContext: {privileged: true}
          ports:
            - {name: adb, containerPort: 5555}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 8Gi}
