# Written by `make manifests`; do not edit.
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-broker
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: broker
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: broker
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 7400 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: coordinator
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: repository
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
    - ports: [{ port: 5432 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: postgresql
    - ports: [{ port: 4222 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: nats
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-coordinator
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: coordinator
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: coordinator
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 7400 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: repository
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
    - to:
        - podSelector: {"matchLabels":{"cufflink/server-of":"cufflink"}}
    - ports: [{ port: 5432 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: postgresql
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-handler
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: handler
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: handler
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 7400 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: relay
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: repository
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: coordinator
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
    - to:
        - podSelector: {"matchLabels":{"cufflink/server-of":"cufflink"}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-listener
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: listener
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 7400 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: coordinator
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: relay
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: repository
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
    - ports: [{ port: 5432 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: postgresql
    - ports:
      - port: 443
      - port: 6443
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-nats
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: nats
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: nats
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 4222 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-postgresql
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: postgresql
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: postgresql
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 5432 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: coordinator
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: repository
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: bank-10000
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: bank-20000
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-relay
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: relay
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: relay
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 8080 }]
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cufflink-repository
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: repository
    app.kubernetes.io/version: "0.1.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: repository
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 7400 }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: coordinator
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
        - podSelector: {"matchLabels":{"cufflink/server-of":"cufflink"}}
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
    - ports: [{ port: 7400 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
    - ports: [{ port: 5432 }]
      to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: postgresql
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: cufflink-listener
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
    app.kubernetes.io/version: "0.1.0"
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: cufflink-servers
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: servers
    app.kubernetes.io/version: "0.1.0"
data:
  CUFFLINK_DRAIN_TIMEOUT_MS: "330000"
  CUFFLINK_HOST: "0.0.0.0"
  CUFFLINK_OPS_PORT: "9464"
  CUFFLINK_PORT: "7400"
  CUFFLINK_REPOSITORIES: "cufflink-repository:7400"
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: cufflink-nats
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: nats
    app.kubernetes.io/version: "0.1.0"
data:
  nats.conf: |
    http_port: 8222
    # Above the most that the limit on an event can be set to.
    max_payload: 9MB
    jetstream: { store_dir: /data }
    authorization: { user: cufflink, password: $NATS_PASSWORD, timeout: 30 }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: cufflink-listener
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
    app.kubernetes.io/version: "0.1.0"
rules:
  - { apiGroups: [apps], resources: [deployments/scale], resourceNames: [cufflink-handler], verbs: [patch] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: cufflink-listener
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
    app.kubernetes.io/version: "0.1.0"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: cufflink-listener }
subjects: [{ kind: ServiceAccount, name: cufflink-listener, namespace: "cufflink" }]
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-broker
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: broker
    app.kubernetes.io/version: "0.1.0"
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: broker
  ports:
    - { name: grpc, port: 7400, targetPort: main }
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-coordinator
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: coordinator
    app.kubernetes.io/version: "0.1.0"
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: coordinator
  ports:
    - { name: grpc, port: 7400, targetPort: main }
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-listener
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
    app.kubernetes.io/version: "0.1.0"
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
  ports:
    - { name: grpc, port: 7400, targetPort: main }
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-repository
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: repository
    app.kubernetes.io/version: "0.1.0"
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: repository
  ports:
    - { name: grpc, port: 7400, targetPort: main }
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-relay
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: relay
    app.kubernetes.io/version: "0.1.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: relay
  ports:
    - { name: http, port: 8080, targetPort: main, appProtocol: kubernetes.io/ws }
    - { name: grpc, port: 8081, targetPort: main, appProtocol: kubernetes.io/h2c }
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-nats
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: nats
    app.kubernetes.io/version: "0.1.0"
spec:
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: nats
  ports:
    - { name: nats, port: 4222 }
---
apiVersion: v1
kind: Service
metadata:
  name: cufflink-postgresql
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: postgresql
    app.kubernetes.io/version: "0.1.0"
spec:
  selector:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: postgresql
  ports:
    - { name: postgresql, port: 5432 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-broker
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: broker
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: broker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: broker
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 370
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: broker
      containers:
        - name: broker
          args:
          - broker
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_LISTENERS
              value: "cufflink-listener:7400"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: POSTGRESQL_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: postgresql-password }
            - name: CUFFLINK_DATABASE_URL
              value: postgres://cufflink:$(POSTGRESQL_PASSWORD)@cufflink-postgresql/cufflink
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: nats-password }
            - name: CUFFLINK_NATS_URL
              value: nats://cufflink:$(NATS_PASSWORD)@cufflink-nats:4222
            - name: CUFFLINK_INNER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: inner-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 90
            periodSeconds: 2
            timeoutSeconds: 5
          lifecycle:
            preStop: { sleep: { seconds: 30 } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-coordinator
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: coordinator
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: coordinator
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 370
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: coordinator
      containers:
        - name: coordinator
          args:
          - coordinator
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_BROKERS
              value: "cufflink-broker:7400"
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_LISTENERS
              value: "cufflink-listener:7400"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: CUFFLINK_REPOSITORIES
              value: "cufflink-repository:7400"
            - name: POSTGRESQL_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: postgresql-password }
            - name: CUFFLINK_DATABASE_URL
              value: postgres://cufflink:$(POSTGRESQL_PASSWORD)@cufflink-postgresql/cufflink
            - name: CUFFLINK_INNER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: inner-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 90
            periodSeconds: 2
            timeoutSeconds: 5
          lifecycle:
            preStop: { sleep: { seconds: 30 } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-handler
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: handler
    app.kubernetes.io/version: "0.1.0"
spec:
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: handler
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: handler
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 340
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: handler
      containers:
        - name: handler
          args:
          - handler
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_BROKERS
              value: "cufflink-broker:7400"
            - name: CUFFLINK_COORDINATORS
              value: "cufflink-coordinator:7400"
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_LISTENERS
              value: "cufflink-listener:7400"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: CUFFLINK_REPOSITORIES
              value: "cufflink-repository:7400"
            - name: CUFFLINK_INNER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: inner-secret }
            - name: CUFFLINK_RELAY_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: relay-secret }
            - name: CUFFLINK_ADAPTER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: adapter-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 90
            periodSeconds: 2
            timeoutSeconds: 5
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-listener
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: listener
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: listener
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: listener
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: true
      serviceAccountName: cufflink-listener
      terminationGracePeriodSeconds: 370
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: listener
      containers:
        - name: listener
          args:
          - listener
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_BROKERS
              value: "cufflink-broker:7400"
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HANDLER_DEPLOYMENT
              value: "cufflink-handler"
            - name: CUFFLINK_HEADROOM
              value: "100"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_LISTENERS
              value: "cufflink-listener:7400"
            - name: CUFFLINK_MAX_HANDLERS
              value: "16"
            - name: CUFFLINK_MIN_HANDLERS
              value: "1"
            - name: CUFFLINK_MULTIPLEX
              value: "1000"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_POOL_DRIVER
              value: "kubernetes"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: CUFFLINK_SECURITY
              value: "user"
            - name: CUFFLINK_SETTLE_MS
              value: "120000"
            - name: POSTGRESQL_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: postgresql-password }
            - name: CUFFLINK_DATABASE_URL
              value: postgres://cufflink:$(POSTGRESQL_PASSWORD)@cufflink-postgresql/cufflink
            - name: CUFFLINK_ADMIN_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: admin-password }
            - name: CUFFLINK_INNER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: inner-secret }
            - name: CUFFLINK_RELAY_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: relay-secret }
            - name: CUFFLINK_ADAPTER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: adapter-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 90
            periodSeconds: 2
            timeoutSeconds: 5
          lifecycle:
            preStop: { sleep: { seconds: 30 } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-relay
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: relay
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: relay
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: relay
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 370
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: relay
      containers:
        - name: relay
          args:
          - relay
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 8080 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_ACCESS_LOG
              value: "stdout"
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_LISTENERS
              value: "cufflink-listener:7400"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "8080"
            - name: CUFFLINK_RELAY_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: relay-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 90
            periodSeconds: 2
            timeoutSeconds: 5
          lifecycle:
            preStop: { sleep: { seconds: 30 } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-repository
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: repository
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: repository
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: repository
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 370
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: repository
      containers:
        - name: repository
          args:
          - repository
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_BROKERS
              value: "cufflink-broker:7400"
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_LISTENERS
              value: "cufflink-listener:7400"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: POSTGRESQL_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: postgresql-password }
            - name: CUFFLINK_DATABASE_URL
              value: postgres://cufflink:$(POSTGRESQL_PASSWORD)@cufflink-postgresql/cufflink
            - name: CUFFLINK_INNER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: inner-secret }
            - name: CUFFLINK_SERVER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: server-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 90
            periodSeconds: 2
            timeoutSeconds: 5
          lifecycle:
            preStop: { sleep: { seconds: 30 } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-text
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: text
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: text
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: text
        app.kubernetes.io/version: "0.1.0"
        cufflink/server-of: cufflink
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 340
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: text
      containers:
        - name: server
          command:
          - node
          - dist/examples/text/server.js
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: CUFFLINK_REPOSITORIES
              value: "cufflink-repository:7400"
            - name: CUFFLINK_SERVER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: server-secret }
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 1800
            periodSeconds: 2
            timeoutSeconds: 5
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-bank-10000
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: bank-10000
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: bank-10000
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: bank-10000
        app.kubernetes.io/version: "0.1.0"
        cufflink/server-of: cufflink
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 340
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: bank-10000
      containers:
        - name: server
          command:
          - node
          - dist/examples/bank/server.js
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: CUFFLINK_REPOSITORIES
              value: "cufflink-repository:7400"
            - name: CUFFLINK_SERVER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: server-secret }
            - name: BANK_PASSWORD
              valueFrom:
                secretKeyRef:
                  key: bank-password
                  name: cufflink
            - name: BANK_DATABASE_URL
              value: postgres://bank:$(BANK_PASSWORD)@cufflink-postgresql/bank_10000
            - name: BANK_FIRST_ACCOUNT
              value: "10000"
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 1800
            periodSeconds: 2
            timeoutSeconds: 5
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cufflink-bank-20000
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: bank-20000
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: bank-20000
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: bank-20000
        app.kubernetes.io/version: "0.1.0"
        cufflink/server-of: cufflink
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 340
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          maxSkew: 1
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cufflink
              app.kubernetes.io/instance: "cufflink"
              app.kubernetes.io/component: bank-20000
      containers:
        - name: server
          command:
          - node
          - dist/examples/bank/server.js
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          ports:
            - { name: main, containerPort: 7400 }
            - { name: operations, containerPort: 9464 }
          env:
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: CUFFLINK_DRAIN_TIMEOUT_MS
              value: "330000"
            - name: CUFFLINK_HOST
              value: "0.0.0.0"
            - name: CUFFLINK_OPS_PORT
              value: "9464"
            - name: CUFFLINK_PORT
              value: "7400"
            - name: CUFFLINK_REPOSITORIES
              value: "cufflink-repository:7400"
            - name: CUFFLINK_SERVER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: server-secret }
            - name: BANK_PASSWORD
              valueFrom:
                secretKeyRef:
                  key: bank-password
                  name: cufflink
            - name: BANK_DATABASE_URL
              value: postgres://bank:$(BANK_PASSWORD)@cufflink-postgresql/bank_20000
            - name: BANK_FIRST_ACCOUNT
              value: "20000"
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            failureThreshold: 3
            periodSeconds: 2
            timeoutSeconds: 5
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            failureThreshold: 1800
            periodSeconds: 2
            timeoutSeconds: 5
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: cufflink-nats
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: nats
    app.kubernetes.io/version: "0.1.0"
spec:
  serviceName: cufflink-nats
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: nats
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: nats
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      containers:
        - name: nats
          image: "nats:2.14.0"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          args: [--config, /config/nats.conf]
          env:
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: nats-password }
          readinessProbe:
            httpGet: { port: 8222, path: /healthz }
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: config, mountPath: /config, readOnly: true }
      volumes:
        - configMap:
            name: cufflink-nats
          name: config
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: "2Gi" } }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: cufflink-postgresql
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: postgresql
    app.kubernetes.io/version: "0.1.0"
spec:
  serviceName: cufflink-postgresql
  selector:
    matchLabels:
      app.kubernetes.io/name: cufflink
      app.kubernetes.io/instance: "cufflink"
      app.kubernetes.io/component: postgresql
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: postgresql
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 999
        runAsGroup: 999
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      containers:
        - name: postgresql
          image: "postgres:17"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          command: [sh, -c]
          args:
            - |
              set -eu
              # The first start makes the cluster aside and then renames it, so that a crash leaves no half of one.
              if [ ! -d "$PGDATA" ]; then
                rm -rf "$PGDATA.new"
                initdb --pgdata "$PGDATA.new" --username postgres --encoding UTF8 --no-locale --auth reject
                echo "host all all all scram-sha-256" >"$PGDATA.new/pg_hba.conf"
                echo "local all postgres trust" >>"$PGDATA.new/pg_hba.conf"
                postgres --single -D "$PGDATA.new" -c exit_on_error=on postgres >/dev/null <<SQL
              CREATE ROLE cufflink LOGIN PASSWORD '$CUFFLINK_PASSWORD'
              CREATE ROLE bank LOGIN PASSWORD '$BANK_PASSWORD'
              CREATE DATABASE cufflink OWNER cufflink
              CREATE DATABASE bank_10000 OWNER bank
              CREATE DATABASE bank_20000 OWNER bank
              REVOKE CONNECT ON DATABASE cufflink FROM PUBLIC
              SQL
                mv "$PGDATA.new" "$PGDATA"
              fi
              # A volume's group permissions are widened at each mount, and PostgreSQL refuses them.
              chmod 700 "$PGDATA"
              exec postgres -c "listen_addresses=*" -c unix_socket_directories=/tmp -c max_connections=300 -c max_prepared_transactions=300
          env:
            - { name: PGDATA, value: /data/postgresql }
            - { name: PGHOST, value: /tmp }
            - { name: PGUSER, value: postgres }
            - name: CUFFLINK_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: postgresql-password }
            - name: BANK_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: bank-password }
          readinessProbe:
            exec: { command: [pg_isready] }
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop:
              exec: { command: [pg_ctl, stop, --mode, fast] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - emptyDir: {}
          name: tmp
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: "2Gi" } }
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: cufflink-secret
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: secret
    app.kubernetes.io/version: "0.1.0"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: cufflink-secret
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: secret
    app.kubernetes.io/version: "0.1.0"
rules:
  - { apiGroups: [""], resources: [secrets], resourceNames: [cufflink], verbs: [get, patch] }
  - { apiGroups: [""], resources: [secrets], verbs: [create] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: cufflink-secret
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: secret
    app.kubernetes.io/version: "0.1.0"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: cufflink-secret }
subjects: [{ kind: ServiceAccount, name: cufflink-secret, namespace: "cufflink" }]
---
apiVersion: batch/v1
kind: Job
metadata:
  name: cufflink-apply
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: apply
    app.kubernetes.io/version: "0.1.0"
spec:
  backoffLimit: 2
  activeDeadlineSeconds: 900
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: apply
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      automountServiceAccountToken: false
      restartPolicy: Never
      containers:
        - name: apply
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          command: [sh, -c]
          args:
            - |
              set -eu
              until cufflink status >/dev/null; do sleep 2; done
              if [ -n "${EXAMPLE:-}" ]; then cufflink load --package EXAMPLE examples/bank/bank.bulk; fi
              for file in /definitions/*; do
                name=${file##*/}
                case $name in
                  "*") ;;
                  *.json) cufflink load "$file" ;;
                  *) cufflink load --package "${name%.*}" "$file" ;;
                esac
              done
          env:
            - { name: CUFFLINK_URL, value: "http://cufflink-relay:8080" }
            - { name: CUFFLINK_USER, value: admin }
            - name: CUFFLINK_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: admin-password }
            - name: CUFFLINK_ADMIN_PASSWORD
              valueFrom:
                secretKeyRef: { name: cufflink, key: admin-password }
            - { name: EXAMPLE, value: "true" }
          volumeMounts:
            - { name: definitions, mountPath: /definitions, readOnly: true }
      volumes:
        - name: definitions
          projected:
            sources: []
---
apiVersion: batch/v1
kind: Job
metadata:
  name: cufflink-secret
  namespace: "cufflink"
  labels:
    app.kubernetes.io/name: cufflink
    app.kubernetes.io/instance: "cufflink"
    app.kubernetes.io/component: secret
    app.kubernetes.io/version: "0.1.0"
spec:
  backoffLimit: 3
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cufflink
        app.kubernetes.io/instance: "cufflink"
        app.kubernetes.io/component: secret
        app.kubernetes.io/version: "0.1.0"
    spec:
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      serviceAccountName: cufflink-secret
      restartPolicy: Never
      containers:
        - name: secret
          image: "cufflink:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          command: [node, dist/cli/kubernetes/make-secret.js, cufflink]
          args: [admin-password, app-password, inner-secret, relay-secret, adapter-secret, server-secret, postgresql-password, bank-password, nats-password]
