# Pods of this class run through condroid-runtime, on nodes that have the label below.
apiVersion: node.k8s.io/v1
kind: RuntimeClass
metadata:
  name: condroid
handler: condroid
scheduling:
  nodeSelector:
    condroid: enabled
