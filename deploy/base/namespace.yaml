apiVersion: v1
kind: Namespace
metadata:
  name: greenlight
  labels:
    pod-security.kubernetes.io/enforce: restricted
