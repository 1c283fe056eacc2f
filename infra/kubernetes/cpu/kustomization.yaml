apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: softbit
resources: [deployment.yaml, service.yaml, autoscaling.yaml]
