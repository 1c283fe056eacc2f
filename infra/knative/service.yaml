apiVersion: serving.knative.dev/v1
kind: Service
metadata:
  name: softbit
spec:
  template:
    metadata:
      annotations:
        autoscaling.knative.dev/min-scale: "0"
        autoscaling.knative.dev/max-scale: "16"
        # A soft target of requests in flight. A hard limit would keep them from sharing batches.
        autoscaling.knative.dev/metric: concurrency
        autoscaling.knative.dev/target: "16"
        # A new pod has lost the asset cache, so short pauses keep the old one.
        autoscaling.knative.dev/scale-down-delay: 2m
    spec:
      # Above the longest simulation.
      timeoutSeconds: 300
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: softbit
          image: registry.example.com/softbit:cpu
          ports:
            - { name: http1, containerPort: 8080 }
          env:
            - name: SOFTBIT_API_KEYS
              valueFrom:
                secretKeyRef: { name: softbit, key: api-keys }
            - { name: SOFTBIT_MAX_IN_FLIGHT_BYTES, value: 1GiB }
            - { name: SOFTBIT_MAX_ASSET_CACHE_BYTES, value: 256MiB }
          resources:
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          # With no period, Knative polls as fast as it can while a request waits for the pod.
          readinessProbe:
            httpGet: { path: /health/ready, port: 8080 }
          livenessProbe:
            httpGet: { path: /health/live, port: 8080 }
            periodSeconds: 10
            timeoutSeconds: 5
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
