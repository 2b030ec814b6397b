# Lets Greenlight cordon and drain nodes: kubectl apply -k deploy/node-actions
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - rbac.yaml
