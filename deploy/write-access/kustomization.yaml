# Lets Greenlight change workloads in one namespace: kubectl apply -n shop -k deploy/write-access
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - rbac.yaml
