apiVersion: v1
kind: Service
metadata:
  name: softbit
spec:
  selector: { app.kubernetes.io/name: softbit }
  ports:
    - { name: http, port: 80, targetPort: http }
