apiVersion: apps/v1
kind: Deployment
metadata:
  name: softbit
  namespace: softbit
spec:
  # A rollout must not wait for a spare GPU.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  template:
    spec:
      tolerations:
        - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
      containers:
        - name: softbit
          image: registry.example.com/softbit:gpu
          env:
            # A pod whose GPU does not work fails to start, where `auto` would serve on the CPU.
            - { name: SOFTBIT_DEVICES, value: "cpu,cuda" }
          resources:
            requests: { cpu: "4", memory: 8Gi, nvidia.com/gpu: 1 }
            limits: { cpu: "4", memory: 8Gi, nvidia.com/gpu: 1 }
