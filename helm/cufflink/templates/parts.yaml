{{- range $part, $_ := omit (include "cufflink.parts" . | fromYaml) "server" }}
---
{{ include "cufflink.workload" (dict "root" $ "part" $part "component" $part "replicas" (get $.Values $part).replicas "run" (dict "args" (list (eq $part "admin" | ternary "relay" $part)))) }}
{{- if not (has $part (list "relay" "admin" "handler")) }}
---
apiVersion: v1
kind: Service
metadata: {{- include "cufflink.metadata" (list $ $part) | nindent 2 }}
spec:
  {{- /* Headless: a caller sees every ready pod, and passes over one that does not answer. */}}
  clusterIP: None
  selector: {{- include "cufflink.selector" (list $ $part) | nindent 4 }}
  ports:
    - { name: grpc, port: {{ include "cufflink.port" $part }}, targetPort: main }
{{- end }}
{{- end }}
