apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: greenlight-redis
spec:
  serviceName: greenlight-redis
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: greenlight-redis
  template:
    metadata:
      labels:
        app.kubernetes.io/name: greenlight-redis
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: redis
          image: redis:7.2
          command: [redis-server]
          # A change is recorded before it is made, so the record must be on disk by then: appendfsync always.
          args:
            [
              --dir,
              /data,
              --save,
              '',
              --appendonly,
              'yes',
              --appendfsync,
              always,
              --maxmemory,
              512mb,
              --maxmemory-policy,
              noeviction,
              --requirepass,
              $(REDISCLI_AUTH),
            ]
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: { name: greenlight, key: REDIS_PASSWORD }
          ports:
            - name: redis
              containerPort: 6379
          livenessProbe:
            tcpSocket: { port: redis }
          readinessProbe:
            exec:
              command: [sh, -c, redis-cli ping | grep -q PONG]
            periodSeconds: 5
            timeoutSeconds: 3
          resources:
            requests: { cpu: 50m, memory: 256Mi }
            limits: { cpu: '1', memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 2Gi
---
apiVersion: v1
kind: Service
metadata:
  name: greenlight-redis
spec:
  selector:
    app.kubernetes.io/name: greenlight-redis
  ports:
    - name: redis
      port: 6379
      targetPort: redis
---
# Whoever can write to Redis can forge an approval.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: greenlight-redis
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: greenlight-redis
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: greenlight
      ports:
        - port: redis
