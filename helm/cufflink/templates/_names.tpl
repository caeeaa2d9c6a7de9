{{/* The prefix of every name. Short enough that a StatefulSet's suffixes fit. */}}
{{- define "cufflink.name" -}}
{{- $name := contains "cufflink" .Release.Name | ternary .Release.Name (print .Release.Name "-cufflink") -}}
{{- .Values.fullnameOverride | default $name | trunc 40 | trimSuffix "-" -}}
{{- end }}

{{- define "cufflink.secretName" -}}
{{- .Values.security.existingSecret | default (include "cufflink.name" .) -}}
{{- end }}

{{- define "cufflink.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end -}}
{{- end }}

{{/* The parts of this release, each with whom it dials. */}}
{{- define "cufflink.parts" -}}
{{- $parts := .Files.Get "files/parts.yaml" | fromYaml -}}
{{- if .Values.adapter.enabled -}}
{{- $_ := set $parts "relay" (list "adapter") -}}
{{- else -}}
{{- $_ := unset $parts "adapter" -}}
{{- end -}}
{{- if .Values.admin.enabled }}{{ $_ := set $parts "admin" $parts.relay }}{{ end -}}
{{- toYaml $parts -}}
{{- end }}

{{/* The templates below take (list $ COMPONENT). */}}

{{- define "cufflink.selector" -}}
app.kubernetes.io/name: cufflink
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "cufflink.labels" -}}
{{ include "cufflink.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
{{- end }}

{{- define "cufflink.metadata" -}}
name: {{ include "cufflink.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "cufflink.labels" . | nindent 2 }}
{{- end }}

{{/* The port on which a component is dialed. */}}
{{- define "cufflink.port" -}}
{{- get (dict "relay" 8080 "admin" 8080 "postgresql" 5432 "nats" 4222 "operations" 9464) . | default 7400 -}}
{{- end }}
