apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: greenlight-write-access
rules:
  # rollback, restart, set-resources
  - apiGroups: [apps]
    resources: [deployments, statefulsets, daemonsets]
    verbs: [patch]
  # scale
  - apiGroups: [apps]
    resources: [deployments/scale, statefulsets/scale]
    verbs: [patch]
  # set-autoscaler-max
  - apiGroups: [autoscaling]
    resources: [horizontalpodautoscalers]
    verbs: [patch]
  # suspend-cronjob, resume-cronjob
  - apiGroups: [batch]
    resources: [cronjobs]
    verbs: [patch]
  # evict-pod
  - apiGroups: ['']
    resources: [pods/eviction]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: greenlight-write-access
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: greenlight-write-access
subjects:
  - kind: ServiceAccount
    name: greenlight
    namespace: greenlight
