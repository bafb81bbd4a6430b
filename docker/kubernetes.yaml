# kubectl create secret generic balancing-gym --from-literal=tokens="team $(openssl rand -hex 32)"
# kubectl apply -f docker/kubernetes.yaml
#
# A batch lives on one replica, so clients call a pod by its name: balancing-gym-0.balancing-gym:50051.
apiVersion: v1
kind: Service
metadata:
  name: balancing-gym
spec:
  clusterIP: None
  # A pod's name must resolve while it restarts, for the clients that are waiting for it.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: balancing-gym
  ports:
    - { name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc }
    - { name: metrics, port: 9464, targetPort: metrics }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: balancing-gym
spec:
  serviceName: balancing-gym
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: balancing-gym
  template:
    metadata:
      labels:
        app.kubernetes.io/name: balancing-gym
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # A service's variables would begin with BALANCING_GYM_, as the server's own do.
      enableServiceLinks: false
      # Time to save the batches.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: server
          image: balancing-gym:0.3.0
          env:
            - { name: BALANCING_GYM_TOKENS_FILE, value: /etc/balancing-gym/tokens }
            - { name: BALANCING_GYM_STATE_DIR, value: /var/lib/balancing-gym }
            - { name: BALANCING_GYM_THREADS, value: "4" }
            - { name: BALANCING_GYM_MAX_MEMORY_BYTES, value: 4GiB }
          resources:
            requests: { cpu: "4", memory: 8Gi }
            limits: { memory: 8Gi }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: metrics, containerPort: 9464 }
          # Kubernetes' own gRPC probe cannot speak TLS.
          startupProbe:
            exec: { command: [balancing-gym, status, --check] }
            periodSeconds: 2
            timeoutSeconds: 6
            failureThreshold: 60
          readinessProbe:
            exec: { command: [balancing-gym, status, --check] }
            timeoutSeconds: 6
          livenessProbe:
            exec: { command: [balancing-gym, status, --check] }
            timeoutSeconds: 6
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /etc/balancing-gym, readOnly: true }
            - { name: state, mountPath: /var/lib/balancing-gym }
      volumes:
        - name: secrets
          secret: { secretName: balancing-gym }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 8Gi }
