$patch: delete
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: greenlight
  namespace: greenlight
