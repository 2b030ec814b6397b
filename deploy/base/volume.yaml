apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: greenlight
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 2Gi
