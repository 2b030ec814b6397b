# One replica with its private Redis. It can read the cluster and change nothing.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: greenlight
resources:
  - namespace.yaml
  - rbac.yaml
  - deployment.yaml
  - service.yaml
  - volume.yaml
configMapGenerator:
  - name: greenlight
    files:
      - greenlight.yaml=config.yaml
