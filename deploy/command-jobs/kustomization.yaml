# Lets Greenlight run your `commands` as Jobs in one namespace: kubectl apply -n shop -k deploy/command-jobs
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - rbac.yaml
