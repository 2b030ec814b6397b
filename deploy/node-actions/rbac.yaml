apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: greenlight-node-actions
rules:
  # cordon, uncordon, drain
  - apiGroups: ['']
    resources: [nodes]
    verbs: [patch]
  # drain, which evicts pods of every namespace
  - apiGroups: ['']
    resources: [pods/eviction]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: greenlight-node-actions
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: greenlight-node-actions
subjects:
  - kind: ServiceAccount
    name: greenlight
    namespace: greenlight
