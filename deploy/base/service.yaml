apiVersion: v1
kind: Service
metadata:
  name: greenlight
  labels:
    app.kubernetes.io/name: greenlight
spec:
  selector:
    app.kubernetes.io/name: greenlight
  ports:
    - name: http
      port: 8080
      targetPort: http
