# External stores, several replicas over zones and nodes, disruption budgets, mutual TLS and Gateway API routes.
image:
  repository: registry.example.com/cufflink

security:
  level: mandatory-acl
  mutualTls: { mode: certManager }
  access:
    roles: [teller]
    rules:
      - { call: INQUIRY, roles: [teller] }

# Nobody is an admin through the public relay.
admin: { enabled: true }

postgresql:
  enabled: false
  external:
    urlSecret: { name: cufflink-stores, key: postgresql-url }
nats:
  enabled: false
  external:
    urlSecret: { name: cufflink-stores, key: nats-url }
example:
  enabled: false

autoscaling: { minHandlers: 3, maxHandlers: 32, headroom: 500 }
relay:
  replicas: 3
  # Where the Gateway's pods are, so that throttling and logs see the clients' own addresses.
  settings: { trustedProxies: 10.0.0.0/8 }
listener: { replicas: 2 }
repository: { replicas: 2 }
coordinator: { replicas: 2 }
broker:
  replicas: 2
  # For a NATS cluster of three servers or more.
  settings: { eventReplicas: 3 }

disruptionBudget:
  enabled: true
pod:
  resources:
    requests: { cpu: 500m, memory: 512Mi }
  spread:
    topology.kubernetes.io/zone: ScheduleAnyway
    kubernetes.io/hostname: DoNotSchedule

gateway:
  enabled: true
  parentRefs: [{ name: public, namespace: gateways }]
  host: cufflink.example.com
  grpcHost: grpc.cufflink.example.com

monitoring:
  serviceMonitor: { enabled: true }
  alerts: { enabled: true }
  dashboard: { enabled: true }

otel:
  OTEL_EXPORTER_OTLP_ENDPOINT: http://collector.monitoring:4318
  OTEL_TRACES_SAMPLER: parentbased_traceidratio
  OTEL_TRACES_SAMPLER_ARG: "0.01"
networkPolicy:
  egress:
    all:
      - ports: [{ port: 4318 }]
        to: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
