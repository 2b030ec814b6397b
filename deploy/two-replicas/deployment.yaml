apiVersion: apps/v1
kind: Deployment
metadata:
  name: greenlight
  namespace: greenlight
spec:
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: greenlight
      containers:
        - name: greenlight
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: greenlight, key: REDIS_PASSWORD }
            - name: REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@greenlight-redis:6379
      volumes:
        - name: data
          persistentVolumeClaim: null
          emptyDir:
            sizeLimit: 1Mi
