{{- $relay := print (include "cufflink.name" .) "-relay" }}
{{- $service := .Values.relay.service }}
apiVersion: v1
kind: Service
metadata:
  {{- include "cufflink.metadata" (list $ "relay") | nindent 2 }}
  {{- with $service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $service.type }}
  selector: {{- include "cufflink.selector" (list $ "relay") | nindent 4 }}
  {{- /* The relay takes both on one port, but a proxy chooses its protocol by the Service's port. */}}
  ports:
    {{- $plain := not .Values.relay.tlsSecret }}
    - { name: http, port: {{ $service.port }}, targetPort: main, appProtocol: kubernetes.io/{{ $plain | ternary "ws" "wss" }} }
    - { name: grpc, port: {{ $service.grpcPort }}, targetPort: main, appProtocol: {{ $plain | ternary "kubernetes.io/h2c" "https" }} }

{{- if .Values.admin.enabled }}
---
apiVersion: v1
kind: Service
metadata: {{- include "cufflink.metadata" (list $ "admin") | nindent 2 }}
spec:
  selector: {{- include "cufflink.selector" (list $ "admin") | nindent 4 }}
  ports:
    - { name: http, port: {{ $service.port }}, targetPort: main }
{{- end }}

{{- with .Values.gateway }}
{{- if .enabled }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {{- include "cufflink.metadata" (list $ "relay") | nindent 2 }}
spec:
  parentRefs: {{- toYaml .parentRefs | nindent 4 }}
  hostnames: [{{ quote .host }}]
  rules:
    - backendRefs: [{ name: {{ $relay }}, port: {{ $service.port }} }]
      {{- /* A proxy's default of 15 s would end every event stream. Calls have deadlines of their own. */}}
      timeouts: { request: 0s }
{{- if .grpcHost }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata: {{- include "cufflink.metadata" (list $ "relay") | nindent 2 }}
spec:
  parentRefs: {{- toYaml .parentRefs | nindent 4 }}
  hostnames: [{{ quote .grpcHost }}]
  rules:
    - backendRefs: [{ name: {{ $relay }}, port: {{ $service.grpcPort }} }]
{{- end }}
{{- end }}
{{- end }}

{{- with $ingress := .Values.ingress }}
{{- range $port, $host := dict "http" .host "grpc" .grpcHost }}
{{- if and $ingress.enabled $host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "cufflink.metadata" (list $ (print "relay-" $port)) | nindent 2 }}
  {{- with mergeOverwrite (deepCopy $ingress.annotations) (eq $port "grpc" | ternary $ingress.grpcAnnotations dict) }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with $ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with $ingress.tlsSecret }}
  tls: [{ secretName: {{ quote . }}, hosts: [{{ quote $host }}] }]
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ $relay }}, port: { name: {{ $port }} } }
{{- end }}
{{- end }}
{{- end }}
