# A privileged pod gets the node's /dev/binder. Without the RuntimeClass it has no id, and so counts as
# the host. This refuses such a pod in each namespace that has the label condroid/android.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: condroid-runtime-class
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {apiGroups: [""], apiVersions: [v1], operations: [CREATE], resources: [pods]}
      - {apiGroups: [""], apiVersions: [v1], operations: [UPDATE], resources: [pods/ephemeralcontainers]}
  variables:
    - name: privileged
      expression: >-
        object.spec.containers.exists(c, c.?securityContext.?privileged.orValue(false)) ||
        object.spec.?initContainers.orValue([]).exists(c, c.?securityContext.?privileged.orValue(false)) ||
        object.spec.?ephemeralContainers.orValue([]).exists(c, c.?securityContext.?privileged.orValue(false))
  validations:
    - expression: '!variables.privileged || object.spec.?runtimeClassName.orValue("") == "condroid"'
      message: "a privileged pod in this namespace needs runtimeClassName: condroid"
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: condroid-runtime-class
spec:
  policyName: condroid-runtime-class
  validationActions: [Deny]
  matchResources:
    namespaceSelector:
      matchExpressions:
        - {key: condroid/android, operator: Exists}
