# The chart's trial, without Helm: kubectl apply -k k8s
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: cufflink
resources:
  - namespace.yaml
  - cufflink.yaml
images:
  # Where you pushed the image of `make image`.
  - { name: cufflink, newName: cufflink, newTag: 0.1.0 }
