# KEDA sizes the handlers, by what it reads from Prometheus.
autoscaling:
  mode: keda
  keda:
    prometheusUrl: http://prometheus-operated.monitoring:9090
monitoring:
  serviceMonitor: { enabled: true }
