apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: greenlight-command-jobs
rules:
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: greenlight-command-jobs
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: greenlight-command-jobs
subjects:
  - kind: ServiceAccount
    name: greenlight
    namespace: greenlight
