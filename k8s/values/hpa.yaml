# A HorizontalPodAutoscaler sizes the handlers. docs/kubernetes.md has the rule for prometheus-adapter.
autoscaling:
  mode: hpa
monitoring:
  serviceMonitor: { enabled: true }
