{{- if .Values.example.enabled }}
{{- $server := dict "root" $ "part" "server" "replicas" .Values.example.replicas }}
{{ include "cufflink.workload" (merge (dict "component" "text" "run" (dict "command" (list "node" "dist/examples/text/server.js"))) $server) }}

{{- range $first := list "10000" "20000" }}
{{- $url := printf "postgres://bank:$(BANK_PASSWORD)@%s-postgresql/bank_%s" (include "cufflink.name" $) $first }}
{{- $env := include "cufflink.secretVariable" (list $ "BANK_PASSWORD" "bank-password") | fromYamlArray }}
{{- $env = append $env (dict "name" "BANK_DATABASE_URL" "value" $url) }}
{{- $env = append $env (dict "name" "BANK_FIRST_ACCOUNT" "value" $first) }}
---
{{ include "cufflink.workload" (merge (dict "component" (print "bank-" $first) "env" $env "run" (dict "command" (list "node" "dist/examples/bank/server.js"))) $server) }}
{{- end }}
{{- end }}
