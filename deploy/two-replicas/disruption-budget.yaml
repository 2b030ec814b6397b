apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: greenlight
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: greenlight
