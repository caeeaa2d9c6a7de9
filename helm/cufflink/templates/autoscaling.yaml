{{- $name := include "cufflink.name" . }}
{{- with .Values.autoscaling }}
{{- if eq .mode "listener" }}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "cufflink.metadata" (list $ "listener") | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "cufflink.metadata" (list $ "listener") | nindent 2 }}
rules:
  - { apiGroups: [apps], resources: [deployments/scale], resourceNames: [{{ $name }}-handler], verbs: [patch] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "cufflink.metadata" (list $ "listener") | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-listener }
subjects: [{ kind: ServiceAccount, name: {{ $name }}-listener, namespace: {{ quote $.Release.Namespace }} }]

{{- else if eq .mode "hpa" }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {{- include "cufflink.metadata" (list $ "handler") | nindent 2 }}
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: {{ $name }}-handler }
  minReplicas: {{ int .minHandlers }}
  maxReplicas: {{ int .maxHandlers }}
  metrics:
    - type: External
      external:
        metric:
          name: cufflink_handlers_wanted
          selector: { matchLabels: { service: {{ $name }}-metrics } }
        target: { type: AverageValue, averageValue: "1" }
  behavior: {{- toYaml .behavior | nindent 4 }}

{{- else }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {{- include "cufflink.metadata" (list $ "handler") | nindent 2 }}
spec:
  scaleTargetRef: { name: {{ $name }}-handler }
  minReplicaCount: {{ int .minHandlers }}
  maxReplicaCount: {{ int .maxHandlers }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior: {{- toYaml .behavior | nindent 8 }}
  triggers:
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: {{ quote .keda.prometheusUrl }}
        query: max(cufflink_handlers_wanted{namespace="{{ $.Release.Namespace }}", service="{{ $name }}-metrics"})
        threshold: "1"
        {{- /* Without the metric the pool stays as it is, and does not shrink to its least. */}}
        ignoreNullValues: "false"
        {{- with .keda.metadata }}{{ toYaml . | nindent 8 }}{{ end }}
      {{- with .keda.authenticationRef }}
      authenticationRef: {{ toJson . }}
      {{- end }}
{{- end }}
{{- end }}
