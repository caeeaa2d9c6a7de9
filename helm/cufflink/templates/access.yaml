{{- with .Values.security.access }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "cufflink.metadata" (list $ "access") | nindent 2 }}
data:
  access.yaml: |
    {{- toYaml . | nindent 4 }}
{{- end }}
