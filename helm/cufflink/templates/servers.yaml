{{- /* For a team's own app servers to take with envFrom. */ -}}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "cufflink.metadata" (list $ "servers") | nindent 2 }}
data:
  {{- range include "cufflink.variables" (include "cufflink.settings" (list $ "server") | fromYaml) | fromYamlArray }}
  {{ .name }}: {{ .value | replace "$$" "$" | quote }}
  {{- end }}
  {{- with .Values.otel }}{{ toYaml . | nindent 2 }}{{ end }}
