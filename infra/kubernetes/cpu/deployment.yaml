apiVersion: apps/v1
kind: Deployment
metadata:
  name: softbit
spec:
  # No `replicas`: the autoscaler owns that number.
  selector:
    matchLabels: { app.kubernetes.io/name: softbit }
  template:
    metadata:
      labels: { app.kubernetes.io/name: softbit }
    spec:
      automountServiceAccountToken: false
      # They would add variables that begin with SOFTBIT_, as the settings do.
      enableServiceLinks: false
      # The pause before SIGTERM, the server's own grace period, and a margin.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: softbit
          image: registry.example.com/softbit:cpu
          ports:
            - { name: http, containerPort: 8080 }
          env:
            - name: SOFTBIT_API_KEYS
              valueFrom:
                secretKeyRef: { name: softbit, key: api-keys }
            - { name: SOFTBIT_MAX_IN_FLIGHT_BYTES, value: 1GiB }
            - { name: SOFTBIT_MAX_ASSET_CACHE_BYTES, value: 256MiB }
            - { name: SOFTBIT_SHUTDOWN_GRACE_MS, value: "50000" }
          resources:
            # The server takes its number of kernel threads from the CPU limit.
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          startupProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 1
            # A GPU's driver is given two minutes to answer.
            failureThreshold: 150
          readinessProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            # Requests still arrive until every proxy has heard that the pod is leaving.
            preStop:
              exec: { command: [sleep, "5"] }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: softbit
spec:
  maxUnavailable: 25%
  selector:
    matchLabels: { app.kubernetes.io/name: softbit }
