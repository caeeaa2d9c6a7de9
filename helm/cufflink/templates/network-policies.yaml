{{/* The pods of one kind, as a policy's peers: (list $ KIND). */}}
{{- define "cufflink.peers" -}}
{{- if eq (last .) "server" -}}
{{- $servers := dict "matchLabels" (dict "cufflink/server-of" (include "cufflink.name" (first .))) -}}
- podSelector: {{ toJson $servers }}
{{- with (first .).Values.networkPolicy.serverNamespaces }}
- podSelector: {{ toJson $servers }}
  namespaceSelector: {{ toJson . }}
{{- end }}
{{- else -}}
- podSelector:
    matchLabels: {{- include "cufflink.selector" . | nindent 6 }}
{{- end }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $dials := include "cufflink.parts" . | fromYaml }}
{{- $ours := without (keys $dials) "server" }}
{{- range $store := list "postgresql" "nats" }}
{{- if (get $.Values $store).enabled }}{{ $ours = append $ours $store }}{{ end }}
{{- end }}

{{- range $kind := sortAlpha $ours }}
{{- $isPart := hasKey $dials $kind }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "cufflink.metadata" (list $ $kind) | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "cufflink.selector" (list $ $kind) | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: {{ include "cufflink.port" $kind }} }]
      {{- if not (has $kind (list "relay" "admin")) }}
      from:
        {{- range $caller, $peers := $dials }}
        {{- if has $kind $peers }}{{ include "cufflink.peers" (list $ $caller) | nindent 8 }}{{ end }}
        {{- end }}
        {{- if and (eq $kind "postgresql") $.Values.example.enabled }}
        {{- include "cufflink.peers" (list $ "bank-10000") | nindent 8 }}
        {{- include "cufflink.peers" (list $ "bank-20000") | nindent 8 }}
        {{- end }}
        {{- if eq $kind "adapter" }}{{ with $policy.outsideRelays }}{{ toYaml . | nindent 8 }}{{ end }}{{ end }}
      {{- else if or (eq $kind "admin") $policy.clients }}
      from:
        {{- with eq $kind "admin" | ternary $policy.admins $policy.clients }}{{ toYaml . | nindent 8 }}{{ end }}
        {{- include "cufflink.peers" (list $ "apply") | nindent 8 }}
        {{- include "cufflink.peers" (list $ "test") | nindent 8 }}
      {{- end }}
    {{- if and $isPart $policy.scrapers }}
    - ports: [{ port: {{ include "cufflink.port" "operations" }} }]
      from: {{- toYaml $policy.scrapers | nindent 8 }}
    {{- end }}
  {{- if $isPart }}
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    {{- range $peer := get $dials $kind }}
    {{- if eq $peer "server" }}
    - to: {{- include "cufflink.peers" (list $ $peer) | nindent 8 }}
    {{- else if has $peer $ours }}
    - ports: [{ port: {{ include "cufflink.port" $peer }} }]
      to: {{- include "cufflink.peers" (list $ $peer) | nindent 8 }}
    {{- else }}
    {{- list (get $.Values $peer).external.egress | toYaml | nindent 4 }}
    {{- end }}
    {{- end }}
    {{- if and (eq $kind "listener") (eq $.Values.autoscaling.mode "listener") }}
    {{- list $policy.apiServer | toYaml | nindent 4 }}
    {{- end }}
    {{- with concat ($policy.egress.all | default list) (get $policy.egress $kind | default list) }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
  {{- end }}
{{- end }}
{{- end }}
