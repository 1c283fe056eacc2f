# These need the Prometheus Operator and KEDA. The queries name the namespace.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: softbit
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: softbit }
  podMetricsEndpoints:
    - port: http
      path: /metrics
      interval: 10s
      authorization:
        credentials: { name: softbit, key: metrics-key }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: softbit
spec:
  scaleTargetRef: { name: softbit }
  # With no pod there is no metric to wake on. Knative scales to zero.
  minReplicaCount: 1
  maxReplicaCount: 16
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Queue time grows much faster than load, so its ratio to the target would overshoot.
        scaleUp:
          policies:
            - { type: Percent, value: 100, periodSeconds: 60 }
        scaleDown:
          stabilizationWindowSeconds: 300
  triggers:
    # A request's mean wait for its first launch, in milliseconds; 0 when there are no requests.
    - name: queue-time
      type: prometheus
      metricType: Value
      metadata:
        serverAddress: &prometheus http://prometheus-operated.monitoring.svc:9090
        threshold: "20"
        # A scrape that fails must not read as an idle service.
        ignoreNullValues: "false"
        query: >-
          1000 * sum(rate(softbit_queue_seconds_sum{namespace="softbit"}[1m]))
          / clamp_min(sum(rate(softbit_queue_seconds_count{namespace="softbit"}[1m])), 0.001)
    # Once there are enough pods the queues are empty. This keeps them while they have work.
    - name: busy-pods
      type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: *prometheus
        threshold: "0.8"
        ignoreNullValues: "false"
        query: >-
          sum(max by (pod) (rate(softbit_device_busy_seconds_total{namespace="softbit"}[1m])))
