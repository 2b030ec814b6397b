apiVersion: apps/v1
kind: Deployment
metadata:
  name: greenlight
spec:
  replicas: 1
  # Only one process at a time may use the data folder.
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: greenlight
  template:
    metadata:
      labels:
        app.kubernetes.io/name: greenlight
    spec:
      serviceAccountName: greenlight
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: greenlight
          image: greenlight:0.1.0
          envFrom:
            - secretRef:
                name: greenlight
          # These go before any value that the Secret took over from a .env file.
          env:
            - { name: GREENLIGHT_DATA_DIR, value: /data }
            - { name: PORT, value: '8080' }
          ports:
            - name: http
              containerPort: 8080
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          resources:
            requests: { cpu: 100m, memory: 384Mi }
            limits: { cpu: '2', memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: config, mountPath: /etc/greenlight, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap:
            name: greenlight
        - name: data
          persistentVolumeClaim:
            claimName: greenlight
        - name: tmp
          emptyDir:
            sizeLimit: 64Mi
