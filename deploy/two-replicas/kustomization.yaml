# Two replicas on one persistent Redis. The `greenlight` Secret also needs REDIS_PASSWORD.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: greenlight
resources:
  - ../base
  - redis.yaml
  - disruption-budget.yaml
patches:
  - path: deployment.yaml
  - path: no-volume.yaml
