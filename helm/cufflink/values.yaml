# These defaults are a trial: one replica of each part, the bank example, and a PostgreSQL and a NATS of its own.
# k8s/values/production.yaml is a start for production, and docs/kubernetes.md the guide.

# The prefix of every name, in place of the one made from the release's.
fullnameOverride: ""

image:
  # Build it with `make image IMAGE=...` and push it where the cluster can pull it.
  repository: cufflink
  # Empty: the chart's appVersion.
  tag: ""
  # sha256:...; it wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Such as [{ name: registry }].
  pullSecrets: []

# Whether pods have IPv6 addresses first.
ipv6: false

security:
  # What a client must show: none, app-password, user, acl or mandatory-acl.
  level: user
  # A Secret of your own, with the keys that docs/kubernetes.md lists. Without one, a Job makes it once. No upgrade
  # changes it, and no uninstall removes it.
  existingSecret: ""
  # Roles, users and rules, in the form of an access file (docs/security.md). A change needs no restart.
  access: {}
  # Or a ConfigMap that has such a file under the key access.yaml.
  accessConfigMap: ""
  # How the parts and app servers prove themselves to each other. A change of mode is an outage until all have restarted.
  mutualTls:
    # none:            by shared secrets, with no encryption.
    # certManager:     by certificates that cert-manager issues and renews.
    # existingSecrets: by your own, in the Secrets <prefix>-tls-inner, -tls-relay, -tls-adapter and -tls-server.
    mode: none
    # For certManager. Empty: a CA for this release alone. Whoever can get a certificate from it can pose as any part.
    issuerRef: {}

# Settings for every part, by their names in docs/settings.md, such as `logLevel: debug` or `callTimeoutMs: 20000`.
# Limits belong here, because the parts that share one need the same value. Each part has its own `settings` too.
settings: {}

# Loaded by a Job after each install, upgrade and rollback. Each file replaces its packages, all or nothing. A JSON
# file names its own; any other is the package of its name without the extension.
definitions:
  # By file name, such as `ORDERS.bulk: |`.
  files: {}
  # A ConfigMap with a key for each file.
  existingConfigMap: ""

# The handlers number ceil((sessions + headroom) / multiplex), within the bounds.
autoscaling:
  # listener: the listener sets the count itself, and needs no add-on.
  # hpa:      a HorizontalPodAutoscaler, which needs cufflink_handlers_wanted as an external metric.
  # keda:     a KEDA ScaledObject, which reads that metric from Prometheus.
  mode: listener
  # Sessions for one handler.
  multiplex: 1000
  minHandlers: 1
  maxHandlers: 16
  # Free places to keep, so that a logon need not wait for a pod to start.
  headroom: 100
  # How long a handler must have been spare before the pool shrinks.
  settleSeconds: 120
  # For hpa and keda. The listener has waited already, so they need not.
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 0
  keda:
    prometheusUrl: ""
    # More for the trigger, such as authModes.
    metadata: {}
    # Such as { name: prometheus }.
    authenticationRef: {}

relay:
  replicas: 1
  service:
    type: ClusterIP
    # REST, WebSocket and server-sent events.
    port: 8080
    grpcPort: 8081
    annotations: {}
  # A TLS Secret, if the relay itself ends the clients' TLS.
  tlsSecret: ""
  # Laid over the `settings` above and the `pod` below, here and for each other part.
  # Behind a proxy, set trustedProxies; for pages on other sites, allowedOrigins.
  settings:
    accessLog: stdout
  pod: {}

# A second relay, which no route leads to. With it, nobody is an admin through the public one.
admin:
  enabled: false
  replicas: 1
  settings:
    accessLog: stdout
  pod: {}

# With it, relays reach the inside through this one port only.
adapter:
  enabled: false
  replicas: 1
  settings:
    accessLog: stdout
  pod: {}

listener:
  replicas: 1
  settings: {}
  pod: {}

# Their number comes from `autoscaling`.
handler:
  settings: {}
  pod: {}

repository:
  replicas: 1
  settings: {}
  pod: {}

coordinator:
  replicas: 1
  settings: {}
  pod: {}

broker:
  replicas: 1
  settings: {}
  pod: {}

# For every pod. A map in a part's own `pod` is merged with the one here, and a list replaces it.
pod:
  resources:
    requests: { cpu: 50m, memory: 128Mi }
    limits: { memory: 1Gi }
  # On OpenShift, which assigns the ids, set runAsUser, runAsGroup and fsGroup to null.
  securityContext:
    runAsNonRoot: true
    runAsUser: 1000
    runAsGroup: 1000
    fsGroup: 1000
    seccompProfile: { type: RuntimeDefault }
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  # The rest is for the parts and the example only.
  labels: {}
  annotations: {}
  env: []
  volumes: []
  volumeMounts: []
  # Replicas spread over these topology keys: ScheduleAnyway or DoNotSchedule.
  spread:
    kubernetes.io/hostname: ScheduleAnyway
  # None of them asks a store or a peer.
  probes:
    # It has read its settings and opened its port.
    startup: { periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 90 }
    # It has had what it needs to serve, and is not draining.
    readiness: { periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 3 }
    # Its event loop turns.
    liveness: { periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6 }

# A pod's grace period is the sum of these two, and 10 s to close.
shutdown:
  # How long a pod behind a Service goes on serving after it was told to stop. It must cover the time that the
  # cluster's DNS keeps an answer, and the time that a load balancer takes to drop a target.
  delaySeconds: 30
  # How long open work may take to finish. 0: the longest transaction (settings.maxTransactionTimeoutMs) and 30 s.
  drainSeconds: 0

# One for each Deployment.
disruptionBudget:
  enabled: false
  maxUnavailable: 1

# Gateway API routes to the relay.
gateway:
  enabled: false
  # Such as [{ name: public, namespace: gateways }].
  parentRefs: []
  # For REST, WebSocket and server-sent events.
  host: ""
  # For gRPC, if wanted. A Gateway may refuse an HTTPRoute and a GRPCRoute that share a name.
  grpcHost: ""

# The same with Ingresses, for any controller.
ingress:
  enabled: false
  className: ""
  host: ""
  grpcHost: ""
  # A TLS Secret for both hosts.
  tlsSecret: ""
  annotations: {}
  # Added for the gRPC host: what tells your controller to speak HTTP/2 to the relay.
  grpcAnnotations: {}

# Each part may dial only whom it needs, and be dialed only by those who need it.
networkPolicy:
  enabled: true
  # Peers that may reach the relay. Empty: anyone.
  clients: []
  # Peers that may reach the admin's relay, beside the chart's Jobs. `kubectl port-forward` needs none.
  admins: []
  # Peers that may reach the adapter, beside this release's relays.
  outsideRelays: []
  # Peers that may read metrics. Empty: nobody.
  scrapers:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: monitoring }
  # App servers are the pods labelled `cufflink/server-of: <the prefix of the names>` in this namespace, and in
  # those that this label selector matches.
  serverNamespaces: {}
  # The listener's way to the Kubernetes API. Add `to` to narrow it.
  apiServer:
    ports: [{ port: 443 }, { port: 6443 }]
  # More egress rules, under `all` or a part's name: for a trace collector, say.
  egress: {}

monitoring:
  # For the Prometheus operator's objects: what your Prometheus selects them by.
  labels: {}
  serviceMonitor:
    enabled: false
    interval: 15s
  # A PrometheusRule. docs/runbook.md has an entry for each alert.
  alerts:
    enabled: false
  # A ConfigMap, with the label by which Grafana's sidecar finds it.
  dashboard:
    enabled: false
    labels: { grafana_dashboard: "1" }

# OpenTelemetry's own variables for every part and the example, such as OTEL_EXPORTER_OTLP_ENDPOINT. Nothing is
# exported without them. Open the way to the collector in networkPolicy.egress.all.
otel: {}

postgresql:
  # True runs one for a trial. False uses `external`.
  enabled: true
  # A volume opens only under the major version that made it.
  image: postgres:17
  persistence: { enabled: true, size: 2Gi, storageClass: "" }
  pod:
    # The image's own user.
    securityContext: { runAsUser: 999, runAsGroup: 999, fsGroup: 999 }
  external:
    # Holds postgres://user:password@host/database?sslmode=verify-full
    urlSecret: { name: "", key: url }
    # Mounted at /etc/cufflink/postgresql-tls, for the URL's sslrootcert, sslcert and sslkey to name.
    tlsSecret: ""
    # The egress rule that leads to it. Add `to` to narrow it.
    egress:
      ports: [{ port: 5432 }]

nats:
  # True runs one for a trial. False uses `external`, which needs JetStream.
  enabled: true
  image: nats:2.14.0
  persistence: { enabled: true, size: 2Gi, storageClass: "" }
  pod: {}
  external:
    # Holds nats://user:password@host:4222, or the same with tls://
    urlSecret: { name: "", key: url }
    # With ca.crt, and tls.crt and tls.key if NATS wants a client certificate.
    tlsSecret: ""
    egress:
      ports: [{ port: 4222 }]

# TOUPPER, ECHO, and a bank with two branches in the trial's PostgreSQL.
example:
  enabled: true
  replicas: 1
  pod:
    probes:
      # A branch opens its port only when its database has answered.
      startup: { failureThreshold: 1800 }

test:
  # What `helm test` calls, such as [INQUIRY, ACCOUNT_ID=10000]. Empty: TOUPPER, or without the example the status.
  call: []
