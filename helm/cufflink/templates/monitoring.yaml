{{- $name := include "cufflink.name" . }}
{{- with .Values.monitoring }}
{{- if .serviceMonitor.enabled }}
apiVersion: v1
kind: Service
metadata: {{- include "cufflink.metadata" (list $ "metrics") | nindent 2 }}
spec:
  clusterIP: None
  {{- /* A pod that is starting or draining has the most to tell. */}}
  publishNotReadyAddresses: true
  selector: {{- omit (include "cufflink.selector" (list $ "") | fromYaml) "app.kubernetes.io/component" | toYaml | nindent 4 }}
  ports:
    - { name: operations, port: {{ include "cufflink.port" "operations" }}, targetPort: operations }
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "cufflink.metadata" (list $ "metrics") | nindent 2 }}
  {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels: {{- include "cufflink.selector" (list $ "metrics") | nindent 6 }}
  endpoints:
    - port: operations
      interval: {{ quote .serviceMonitor.interval }}
      relabelings:
        - { sourceLabels: [__meta_kubernetes_pod_container_name], targetLabel: part }
{{- end }}

{{- if .alerts.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "cufflink.metadata" (list $ "alerts") | nindent 2 }}
  {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec: {{- $.Files.Get "files/alerts.yaml" | fromYaml | toYaml | nindent 2 }}
{{- end }}

{{- if .dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "cufflink.metadata" (list $ "dashboard") | nindent 2 }}
  {{- toYaml .dashboard.labels | nindent 4 }}
data:
  cufflink.json: {{ $.Files.Get "files/dashboard.json" | quote }}
{{- end }}
{{- end }}
