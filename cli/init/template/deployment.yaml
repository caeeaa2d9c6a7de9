# The app server, in the namespace of a Cufflink release named cufflink.
# It needs no Service: each pod tells the repository its own address, and handlers dial that.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  selector:
    matchLabels: { app.kubernetes.io/name: shop }
  template:
    metadata:
      labels:
        app.kubernetes.io/name: shop
        # Lets it through the release's NetworkPolicies.
        cufflink/server-of: cufflink
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # As a container's first process, Node would miss a SIGTERM that came while it was starting.
      shareProcessNamespace: true
      # The drain time in the ConfigMap cufflink-servers, and 10 s to close.
      terminationGracePeriodSeconds: 340
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: server
          image: registry.example.com/shop:1
          # Where the repositories are, its ports, and the release's limits.
          envFrom:
            - configMapRef: { name: cufflink-servers }
          env:
            - name: SHOP_DATABASE_URL
              valueFrom:
                secretKeyRef: { name: shop, key: database-url }
            - name: CUFFLINK_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            # It proves itself by this secret, or under mutual TLS by the certificate that is mounted below.
            - name: CUFFLINK_SERVER_SECRET
              valueFrom:
                secretKeyRef: { name: cufflink, key: server-secret, optional: true }
          ports:
            - { name: operations, containerPort: 9464 }
          startupProbe:
            httpGet: { port: operations, path: /startupz }
            periodSeconds: 2
            failureThreshold: 90
          readinessProbe:
            httpGet: { port: operations, path: /readyz }
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { port: operations, path: /livez }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/cufflink/mutual-tls, readOnly: true }
      volumes:
        - name: tls
          secret: { secretName: cufflink-tls-server, optional: true }
