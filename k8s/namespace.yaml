apiVersion: v1
kind: Namespace
metadata:
  name: cufflink
  labels:
    pod-security.kubernetes.io/enforce: restricted
